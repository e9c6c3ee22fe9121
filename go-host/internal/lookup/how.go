package lookup

import (
	"reflect"
	"slices"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/library"
	"instructor/internal/reflectx"
)

// maxHeld is how many of the values that are already there get listed.
const maxHeld = 8

// A Way is a line that gets a value.
type Way struct {
	Code string `json:"code"`
	// Comment names what the user should fill in, or warns of something.
	Comment string `json:"comment,omitempty"`
}

// Ways lists the ways to get a value of a wanted type, with find's own choice first. Types decide what is listed, and
// names decide only the order.
func (s *Search) Ways(wanted Wanted, models []reflect.Type) (ways []Way) {
	functions := s.functionsOn(s.sources(), false)
	add := func(calls []*call, counts func(*call) bool) {
		for _, c := range calls {
			if counts(c) {
				ways = append(ways, s.wayOf(c))
			}
		}
	}
	usable := func(wanted Wanted, functions []function) []*call {
		return withoutNeedlessConstructors(slices.DeleteFunc(s.callsFor(wanted, functions), (*call).lacksAValue))
	}
	calls := usable(wanted, functions)
	others := usable(func(reflect.Type) bool { return true }, givingIndirectly(wanted, functions))

	if finder, ok := s.Finder(wanted, models); ok && finder.ORM != "" {
		record := s.nameOf(finder.Func.Type().Out(0).Elem())
		ways = append(ways, Way{"find(" + record + ", " + ExampleOf(finder.Func.Type().In(1)) + ")", "asks " + finder.ORM + ", through " + finder.Name})
	} else if ok {
		ways = append(ways, s.wayOf(finder.call))
	}
	add(calls, func(c *call) bool { return c.Role.FindsByID() })
	held := 0
	for _, found := range s.sources() {
		if wanted(found.typ) && found.call == nil && found.standing != Dropped && s.isUsable(found) && held < maxHeld {
			ways, held = append(ways, Way{Code: found.text}), held+1
		}
	}
	add(calls, func(c *call) bool { return c.Role != "" })
	add(calls, (*call).takesOwnID)
	add(others, func(c *call) bool { return c.Role != "" })
	add(slices.Concat(calls, others), func(*call) bool { return true })

	seen := map[string]bool{}
	return slices.DeleteFunc(ways, func(way Way) bool {
		wasSeen := seen[way.Code]
		seen[way.Code] = true
		return wasSeen
	})
}

// givingIndirectly lists the functions that give a wanted type in a slice, in a later result, or in a field of their last
// argument. It sets the Output of those last.
func givingIndirectly(wanted Wanted, functions []function) (found []function) {
	holds := func(t reflect.Type) bool {
		return wanted(reflectx.Indirect(t)) || t.Kind() == reflect.Slice && wanted(reflectx.Indirect(t.Elem()))
	}
	for _, fn := range functions {
		in, out := reflectx.Parameters(fn.typ)
		switch last := len(in) - 1; {
		case wanted(fn.result()):
		case holds(fn.out()) || slices.ContainsFunc(out, holds):
			found = append(found, fn)
		case fn.Output == "" && len(out) == 1 && out[0] == reflectx.Error && last >= 0 && isQuery(in[last]) && !slices.ContainsFunc(in, holds):
			fields := reflect.VisibleFields(in[last].Elem())
			if i := slices.IndexFunc(fields, func(field reflect.StructField) bool { return holds(field.Type) }); i >= 0 {
				fn.Output = fields[i].Name
				found = append(found, fn)
			}
		}
	}
	return found
}

// isQuery is true of an argument that a function could put a result in. A model's fields are its associations.
func isQuery(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer && isFilter(t) && !library.IsDeclaredModel(t.Elem())
}

// withoutNeedlessConstructors drops NewStore(db).Get(id) if the app's own store.Get(id) is there.
func withoutNeedlessConstructors(calls []*call) []*call {
	held := map[reflect.Type]bool{}
	for _, c := range calls {
		if c.receiver != nil && !c.receiver.isConstructed() {
			held[c.receiver.typ] = true
		}
	}
	return slices.DeleteFunc(calls, func(c *call) bool { return c.receiver.isConstructed() && held[c.receiver.typ] })
}

// lacksAValue is true if an argument is missing for which a zero would be no example, such as a database.
func (c *call) lacksAValue() bool {
	return slices.ContainsFunc(c.args, func(arg argument) bool {
		return arg.kind == missing && !isData(arg.typ) && reflectx.CanBeNil(arg.typ) && !isFilter(arg.typ)
	})
}

// isFilter is true of a pointer to one of the app's structs that has no private parts.
func isFilter(t reflect.Type) bool {
	t = reflectx.Indirect(t)
	return t.Kind() == reflect.Struct && reflectx.IsOwn(t) && t.NumField() > 0 && reflectx.ExportedFields(t) == t.NumField()
}

func (s *Search) wayOf(c *call) Way {
	shown, id := &call{c.function, slices.Clone(c.args)}, ""
	var names []string
	for i, arg := range c.args {
		switch {
		case arg.kind == theID:
			id = ExampleOf(c.idType())
		case arg.kind == missing && arg.typ.Kind() == reflect.Pointer && isFilter(arg.typ):
			shown.args[i].text = "&" + s.zeroOf(arg.typ.Elem())
		}
		if (arg.kind == theID || arg.kind >= blank) && arg.name != "" {
			names = append(names, arg.name)
		}
	}
	way := Way{Code: shown.spell(id), Comment: strings.Join(names, ", ")}
	if last := len(c.args) - 1; c.Output != "" {
		// The argument needs a name, so that the line can end with the result.
		filled, result := shown.spellArgument(last, id), "out."+c.Output
		if c.Output == catalog.WholeArgument {
			result = "out"
		}
		shown.args[last] = argument{kind: given, text: "out"}
		way.Code = "out := " + filled + "; " + shown.spell(id) + "; " + result
	}
	if c.Role == "" {
		way.Comment = "its name does not read as a lookup"
	}
	return way
}

// ExampleOf is an id that the console can read as a t.
func ExampleOf(t reflect.Type) string {
	isBytes := func(t reflect.Type, length int) bool { return t.Kind() == reflect.Array && t.Len() == length }
	switch {
	case t.Kind() == reflect.String:
		return `"1"`
	case isBytes(t, 12):
		return `"000000000000000000000001"`
	case isBytes(t, 16) && t.Name() == "ULID":
		return `"00000000000000000000000001"`
	case isBytes(t, 16) || t.Kind() == reflect.Struct && strings.Contains(t.Name(), "UUID"):
		return `"00000000-0000-0000-0000-000000000001"`
	case t.Kind() == reflect.Struct || t.Kind() == reflect.Array:
		return `"1"`
	}
	return "1"
}

// Advice says why there is no finder for a type, or what to call in its place. The advice may be empty.
func (s *Search) Advice(wanted Wanted) string {
	calls := s.callsFor(wanted, s.functionsWithRoles())
	if len(calls) > 0 && calls[0].Role.FindsByID() {
		c := calls[0]
		for _, arg := range c.args {
			if arg.kind == missing && isData(arg.typ) && arg.name != "" {
				return c.text + " would do, given a variable " + arg.name + " of type " + reflectx.Name(arg.typ)
			} else if arg.kind == missing {
				return c.text + " would do, given a variable of type " + reflectx.Name(arg.typ)
			}
		}
		if s.ByTypesAlone {
			return "in a running service, call the one you mean, such as " + s.wayOf(c).Code
		}
		return c.text + " would do, on a new value; keep one in a variable, as in x := " + c.receiver.text
	}
	for _, fn := range s.Catalog.Methods() {
		if t := s.Catalog.TypeNamed(fn.Package, fn.Receiver); t != nil && fn.Role.FindsByID() && t.Kind() != reflect.Interface {
			if slices.ContainsFunc(s.methodsOf(t), func(m function) bool { return m.Name == fn.Name && wanted(m.result()) }) {
				return s.nameOf(t) + "." + fn.Name + " would do, given a variable of that type" + s.howToMake(t)
			}
		}
	}
	var others []string
	for _, c := range calls {
		if c.Role == catalog.KeyFinder && len(others) < 3 {
			others = append(others, c.text)
		}
	}
	if others == nil {
		return ""
	}
	return "call the app's own function instead, such as " + strings.Join(others, " or ")
}

func (s *Search) howToMake(t reflect.Type) string {
	if t.Size() == 0 {
		return ", as in x := &" + s.nameOf(t) + "{}"
	}
	for _, fn := range s.functionsOnValues() {
		if fn.result() == t && fn.Role == catalog.Constructor {
			return ", which " + fn.text + " makes"
		}
	}
	return ""
}
