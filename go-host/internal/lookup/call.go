package lookup

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/reflectx"
)

// ErrNotFound is for a finder that says so with a bool, or with a record that is all zero.
var ErrNotFound = errors.New("not found")

// A call is a function with an argument for each parameter, other than a variadic one.
type call struct {
	function
	args []argument
}

type argument struct {
	kind   argumentKind
	name   string // the parameter's name, if that is known
	typ    reflect.Type
	text   string
	source *source       // for fromScope: a source that was chosen by its type
	value  reflect.Value // for fromScope with no source: a variable that is named like the parameter; for given: the value
}

type argumentKind int

const (
	theContext argumentKind = iota
	theID
	fromScope
	given   // made for one lookup, such as a field's value or a record to fill in
	blank   // may stay empty
	missing // the user must give it
)

// A run is one use of a finder.
type run struct {
	ctx      context.Context
	id       reflect.Value
	cleanUps []func()
}

// bind chooses a function's arguments among some sources.
func (s *Search) bind(fn function, sources []*source) *call {
	c := &call{function: fn}
	count := fn.typ.NumIn()
	if fn.typ.IsVariadic() {
		count--
	}
	for i := range count {
		name, isOptional := fn.Parameter(i)
		arg := argument{kind: missing, name: name, typ: fn.typ.In(i)}
		switch {
		case arg.typ == reflectx.Context:
			arg.kind, arg.text = theContext, s.Context
		case fn.Role.FindsByID() && i == fn.ID:
			arg.kind = theID
		case fn.Output == catalog.WholeArgument && i == count-1:
			arg.kind, arg.text = given, "&"+s.zeroOf(arg.typ.Elem())
		case fn.Output != "" && i == count-1: // a query that is in scope has been used already
		case isOptional:
			arg.kind = blank
		case isData(arg.typ):
			s.fillByName(&arg)
		default:
			s.fillByType(&arg, sources)
		}
		if arg.kind >= blank {
			arg.text = s.zeroOf(arg.typ)
		}
		c.args = append(c.args, arg)
	}
	return c
}

// isData is true of what cannot be chosen by its type: any int would do for a userID.
func isData(t reflect.Type) bool {
	t = reflectx.Indirect(t)
	return t.Kind() != reflect.Struct && (t.Kind() != reflect.Interface || t.NumMethod() == 0) ||
		reflectx.HasMethod(t, "UnmarshalText") || reflectx.HasMethod(t, "Scan") && reflectx.HasMethod(t, "Value")
}

func (s *Search) fillByName(arg *argument) {
	for _, v := range s.Values {
		t := v.Value.Type()
		if v.Name == arg.name && (t.AssignableTo(arg.typ) || t == reflect.TypeFor[int]() && isInteger(arg.typ)) {
			arg.kind, arg.value, arg.text = fromScope, v.Value, v.Name
			if !t.AssignableTo(arg.typ) {
				arg.text = s.nameOf(arg.typ) + "(" + v.Name + ")"
			}
			return
		}
	}
}

func isInteger(t reflect.Type) bool { return reflect.Int <= t.Kind() && t.Kind() <= reflect.Uint64 }

// digits compares integers of any two types.
func digits(integer reflect.Value) string {
	if integer.CanInt() {
		return strconv.FormatInt(integer.Int(), 10)
	}
	return strconv.FormatUint(integer.Uint(), 10)
}

func (s *Search) fillByType(arg *argument, sources []*source) {
	fits := slices.DeleteFunc(slices.Clone(sources), func(found *source) bool {
		isAssignable := found.typ.AssignableTo(arg.typ) || reflect.PointerTo(found.typ).AssignableTo(arg.typ)
		return !isAssignable || !s.isUsable(found)
	})
	for _, receiver := range sources {
		if len(fits) > 0 || reflectx.IsOwn(reflectx.Indirect(arg.typ)) {
			break
		}
		if fn, ok := libraryConstructor(receiver, arg.typ); ok && s.isUsable(receiver) {
			made := source{text: fn.text + "()", standing: Extra, depth: receiver.depth + 1, parent: receiver, call: &call{function: fn}}
			fits = append(fits, s.holding(arg.typ, reflect.Value{}, made))
		}
	}
	if len(fits) == 0 {
		return
	}
	chosen := fits[max(0, slices.IndexFunc(fits, func(found *source) bool { return found.text == arg.name }))]
	arg.kind, arg.source, arg.text = fromScope, chosen, chosen.text
	switch {
	case chosen.isPointer && arg.typ == chosen.typ:
		arg.text = "*" + arg.text
	case !chosen.isPointer && !chosen.typ.AssignableTo(arg.typ) && chosen.call == nil:
		arg.text = "&" + arg.text
	}
}

// nameOf spells a type so that it can be typed back in.
func (s *Search) nameOf(t reflect.Type) string {
	if p := s.Catalog.Package(t.PkgPath()); p != nil && !strings.Contains(t.Name(), "[") {
		return s.Catalog.Alias(p) + "." + t.Name()
	}
	return reflectx.Name(t)
}

func (s *Search) zeroOf(t reflect.Type) string {
	switch kind := t.Kind(); {
	case reflectx.CanBeNil(t):
		return "nil"
	case kind == reflect.String:
		return `""`
	case kind == reflect.Bool:
		return "false"
	case kind == reflect.Struct || kind == reflect.Array:
		return s.nameOf(t) + "{}"
	}
	return "0"
}

func (c *call) count(kind argumentKind) (count int) {
	for _, arg := range c.args {
		if arg.kind == kind {
			count++
		}
	}
	return count
}

func (c *call) isReady() bool { return c.count(missing) == 0 }

// inputs lists the call's receiver, and the sources among its arguments.
func (c *call) inputs() (inputs []*source) {
	if c.receiver != nil {
		inputs = append(inputs, c.receiver)
	}
	for _, arg := range c.args {
		if arg.source != nil {
			inputs = append(inputs, arg.source)
		}
	}
	return inputs
}

func (c *call) standing() (worst Standing) {
	for _, input := range c.inputs() {
		worst = max(worst, input.standing)
	}
	return worst
}

func (c *call) depth() int {
	if c.receiver == nil {
		return 0
	}
	return c.receiver.depth
}

// idType is the type of a finder's id, which may be in a filter struct.
func (c *call) idType() reflect.Type {
	t := c.typ.In(c.ID)
	if c.IDField == "" {
		return t
	}
	field, _ := reflectx.Indirect(t).FieldByName(c.IDField)
	return reflectx.Indirect(field.Type)
}

// spell writes the call, with some text for the id.
func (c *call) spell(id string) string {
	texts := make([]string, len(c.args))
	for i := range c.args {
		texts[i] = c.spellArgument(i, id)
	}
	return c.text + "(" + strings.Join(texts, ", ") + ")"
}

func (c *call) spellArgument(i int, id string) string {
	if arg := c.args[i]; arg.kind != theID {
		return arg.text
	} else if c.IDField != "" {
		return spellFilter(arg.typ, c.IDField+": "+id)
	}
	return id
}

func spellFilter(t reflect.Type, fields string) string {
	return strings.Replace(reflectx.Name(t), "*", "&", 1) + "{" + fields + "}"
}

// make does the call, and returns what it gives.
func (c *call) make(r *run) (result reflect.Value, _ error) {
	callee, args, err := c.bound(r)
	for _, arg := range c.args {
		if err != nil {
			break
		}
		var v reflect.Value
		v, err = c.valueOf(arg, r)
		args = append(args, v)
	}
	if err != nil {
		return reflect.Zero(c.out()), err
	}
	results := callee.Call(args)
	if last := len(args) - 1; c.Output == catalog.WholeArgument {
		results = append(args[last:], results...)
	} else if c.Output != "" {
		results = append([]reflect.Value{args[last].Elem().FieldByName(c.Output)}, results...)
	}
	for _, outcome := range results[1:] {
		if failed, _ := outcome.Interface().(error); failed != nil {
			return results[0], failed
		} else if outcome.Kind() == reflect.Bool && !outcome.Bool() {
			err = ErrNotFound
		}
	}
	if c.Role == catalog.Constructor && err == nil {
		r.endAfterwards(results[0])
	}
	return results[0], err
}

func (c *call) valueOf(arg argument, r *run) (reflect.Value, error) {
	switch {
	case arg.kind == theContext:
		return reflect.ValueOf(&r.ctx).Elem(), nil
	case arg.kind == theID && c.IDField != "":
		return filterWith(arg.typ, c.IDField, r.id), nil
	case arg.kind == theID:
		return r.id, nil
	case arg.kind == given && arg.value.IsValid():
		return arg.value, nil
	case arg.kind == given:
		return reflect.New(arg.typ.Elem()), nil
	case arg.value.IsValid():
		v := arg.value.Convert(arg.typ)
		if isInteger(arg.typ) && digits(v) != digits(arg.value) {
			return v, fmt.Errorf("%s is out of range for %s", arg.name, arg.typ)
		}
		return v, nil
	case arg.source == nil:
		return reflect.Zero(arg.typ), nil
	}
	v, err := arg.source.get(r)
	if err == nil && (arg.source.isPointer && v.Addr().Type().AssignableTo(arg.typ) || !v.Type().AssignableTo(arg.typ)) {
		v = v.Addr()
	}
	return v, err
}

// filterWith makes a struct such as &FindNote{ID: &id}.
func filterWith(t reflect.Type, name string, id reflect.Value) reflect.Value {
	filter := reflect.New(reflectx.Indirect(t))
	field := filter.Elem().FieldByName(name)
	if field.Kind() == reflect.Pointer {
		id = reflectx.Copy(id).Addr()
	}
	if field.Set(id); t.Kind() == reflect.Pointer {
		return filter
	}
	return filter.Elem()
}

func (r *run) end() {
	for _, cleanUp := range r.cleanUps {
		cleanUp()
	}
}

// endAfterwards is for a session or a transaction that was made for one lookup, and holds a connection. Anything else
// stays open, since a repository's Close may close the pool that the repository was given.
func (r *run) endAfterwards(made reflect.Value) {
	name := reflectx.Indirect(made.Type()).Name()
	isNamed := func(suffix string) bool { return strings.HasSuffix(name, suffix) }
	if !slices.ContainsFunc([]string{"Session", "Tx", "Transaction"}, isNamed) || reflectx.CanBeNil(made.Type()) && made.IsNil() {
		return
	}
	for _, name := range []string{"Close", "Rollback"} {
		if end := made.MethodByName(name); end.IsValid() && end.Type().NumIn() == 0 {
			r.cleanUps = append(r.cleanUps, func() { end.Call(nil) })
			return
		}
	}
}
