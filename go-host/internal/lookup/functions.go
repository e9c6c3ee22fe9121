package lookup

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"instructor/internal/catalog"
	"instructor/internal/reflectx"
)

// A function is a package's function, or a method with its receiver. It has at least one result.
type function struct {
	catalog.Function
	// typ is the function's type without the receiver.
	typ      reflect.Type
	text     string
	receiver *source
	// value is invalid for an exported method. For an unexported method, it is a function that takes the receiver first.
	value reflect.Value
}

// functionsOnValues lists the functions that have a role, and that take no other call to reach.
func (s *Search) functionsOnValues() []function {
	if s.onValues == nil {
		s.onValues = s.functionsOn(s.values, true)
	}
	return s.onValues
}

func (s *Search) functionsWithRoles() []function {
	if s.withRoles == nil {
		s.withRoles = s.functionsOn(s.sources(), true)
	}
	return s.withRoles
}

// functionsOn lists the module's functions, and the methods of some sources.
func (s *Search) functionsOn(sources []*source, needsRole bool) (found []function) {
	for _, p := range s.Catalog.Packages() {
		if p.Origin != catalog.Module {
			break
		}
		qualifier := s.Catalog.Alias(p) + "."
		for _, symbol := range p.Symbols {
			if symbol.Kind != "func" {
				continue
			}
			facts, v := s.Catalog.Function(p.Path, "", symbol.Name), reflect.ValueOf(symbol.Value)
			if v.Type().NumOut() == 0 || needsRole && facts.Role == "" {
				continue
			}
			fn := function{Function: facts, typ: v.Type(), text: qualifier + symbol.Name, value: v}
			if p == s.Home && !slices.ContainsFunc(s.Values, func(v Value) bool { return v.Name == symbol.Name }) {
				fn.text = symbol.Name
			}
			found = append(found, fn)
		}
	}
	return append(found, s.methodsOn(sources, needsRole)...)
}

func (s *Search) methodsOn(sources []*source, needsRole bool) (found []function) {
	for _, receiver := range sources {
		for _, fn := range s.methodsOf(receiver.typ) {
			if !needsRole || fn.Role != "" {
				fn.receiver, fn.text = receiver, receiver.promoting(fn.Name).text+"."+fn.Name
				found = append(found, fn)
			}
		}
	}
	return found
}

// promoting returns the outermost struct that gets a method from this source, by embedding.
func (found *source) promoting(method string) *source {
	if found.parent != nil && found.call == nil {
		if field, ok := reflectx.PromotedFrom(found.parent.typ, method); ok && field == found.field {
			return found.parent.promoting(method)
		}
	}
	return found
}

type catalogAndType struct {
	*catalog.Catalog
	reflect.Type
}

var methods sync.Map // of catalogAndType to []function

// methodsOf lists the methods that one of the app's types declares. A promoted method is found on the embedded field.
func (s *Search) methodsOf(t reflect.Type) (found []function) {
	p := s.Catalog.Package(t.PkgPath())
	if p == nil || p.Origin != catalog.Module {
		return nil
	}
	if known, ok := methods.Load(catalogAndType{s.Catalog, t}); ok {
		return known.([]function)
	}
	owner, _, _ := strings.Cut(t.Name(), "[")
	add := func(name string, typ reflect.Type, value reflect.Value) {
		if t.Kind() != reflect.Interface {
			in, out := reflectx.Parameters(typ)
			typ = reflect.FuncOf(in[1:], out, typ.IsVariadic())
		}
		if typ.NumOut() > 0 {
			found = append(found, function{Function: s.Catalog.Function(p.Path, owner, name), typ: typ, value: value})
		}
	}
	withMethods := t
	if t.Kind() != reflect.Interface {
		withMethods = reflect.PointerTo(t)
	}
	for i := range withMethods.NumMethod() {
		method := withMethods.Method(i)
		if _, isPromoted := reflectx.PromotedFrom(t, method.Name); method.IsExported() && !isPromoted {
			add(method.Name, method.Type, reflect.Value{})
		}
	}
	for _, name := range s.Catalog.HiddenMethods(t) {
		value, _ := s.Catalog.HiddenMethod(t, name)
		add(name, value.Type(), value)
	}
	methods.Store(catalogAndType{s.Catalog, t}, found)
	return found
}

// libraryConstructor is for a method such as xorm's engine.NewSession().
func libraryConstructor(receiver *source, t reflect.Type) (function, bool) {
	name := "New" + reflectx.Indirect(t).Name()
	method, ok := reflect.PointerTo(receiver.typ).MethodByName(name)
	if !ok || method.Type.NumIn() != 1 || method.Type.NumOut() != 1 || method.Type.Out(0) != t {
		return function{}, false
	}
	facts := catalog.Function{Name: name, Role: catalog.Constructor}
	return function{Function: facts, typ: reflect.FuncOf(nil, []reflect.Type{t}, false), text: receiver.text + "." + name, receiver: receiver}, true
}

// out is the type of what the function gives: its first result, or what it fills in.
func (fn function) out() reflect.Type {
	if fn.Output == "" {
		return fn.typ.Out(0)
	}
	last := fn.typ.In(fn.typ.NumIn() - 1)
	if field, ok := last.Elem().FieldByName(fn.Output); ok {
		return field.Type
	}
	return last
}

// result is the type that the function gives, or gives a pointer to.
func (fn function) result() reflect.Type { return reflectx.Indirect(fn.out()) }

// element is the type of the records that the function gives a slice of, or nil.
func (fn function) element() reflect.Type {
	if fn.out().Kind() != reflect.Slice {
		return nil
	}
	return reflectx.Indirect(fn.out().Elem())
}

// bound returns something to call with the function's own arguments.
func (fn function) bound(r *run) (callee reflect.Value, first []reflect.Value, err error) {
	if fn.receiver == nil {
		return fn.value, nil, nil
	}
	receiver, err := fn.receiver.get(r)
	switch {
	case err != nil:
		return callee, nil, err
	case receiver.Kind() == reflect.Interface:
		return receiver.MethodByName(fn.Name), nil, nil
	case !fn.value.IsValid():
		return receiver.Addr().MethodByName(fn.Name), nil, nil
	case fn.value.Type().In(0).Kind() == reflect.Pointer:
		receiver = receiver.Addr()
	}
	return fn.value, []reflect.Value{receiver}, nil
}
