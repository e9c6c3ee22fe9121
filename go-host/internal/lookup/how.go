package lookup

import (
	"reflect"
	"slices"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/reflectx"
)

const maxWays = 8

// A Way is a line that gets a value.
type Way struct {
	Code string `json:"code"`
	// Comment names what the user should fill in, or warns of something.
	Comment string `json:"comment,omitempty"`
}

// Ways lists the best ways to get a value of a wanted type, with find's own choice first.
func (s *Search) Ways(wanted Wanted, models []reflect.Type) (ways []Way) {
	calls := s.callsFor(wanted, s.functionsOn(s.sources(), false))
	calls = withoutNeedlessConstructors(slices.DeleteFunc(calls, (*call).lacksAValue))
	hasRole := func(c *call) bool { return c.Role != "" }
	finders := 0
	for finders < len(calls) && calls[finders].Role.FindsByID() {
		finders++
	}

	if plain := s.plainFinder(wanted); plain != nil {
		ways = append(ways, s.wayOf(plain))
	} else if finder, ok := s.Finder(wanted, models); ok && finder.ORM != "" {
		record := s.nameOf(finder.Func.Type().Out(0).Elem())
		ways = append(ways, Way{"find(" + record + ", " + ExampleOf(finder.Func.Type().In(1)) + ")", "asks " + finder.ORM + ", through " + finder.Name})
	}
	for _, c := range calls[:finders] {
		ways = append(ways, s.wayOf(c))
	}
	for _, found := range s.sources() {
		if wanted(found.typ) && found.call == nil && found.standing != Dropped && s.isUsable(found) {
			ways = append(ways, Way{Code: found.text})
		}
	}
	// A function of any other name may do anything, so such functions are listed only for want of better.
	isLastResort := len(ways) == 0 && !slices.ContainsFunc(calls, hasRole)
	for _, c := range calls[finders:] {
		if hasRole(c) || isLastResort {
			ways = append(ways, s.wayOf(c))
		}
	}
	seen := map[string]bool{}
	ways = slices.DeleteFunc(ways, func(way Way) bool {
		wasSeen := seen[way.Code]
		seen[way.Code] = true
		return wasSeen
	})
	return ways[:min(len(ways), maxWays)]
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
