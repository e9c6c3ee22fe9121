package catalog

import (
	"go/token"
	"reflect"
	"slices"
	"strings"

	"instructor/internal/reflectx"
)

// A Guess is a function or method of the module that looks like a finder, though nobody registered it.
// src/host/candidates.ts has the rules.
type Guess struct {
	Package  string
	Receiver string // the name of a method's type
	Name     string
	Field    string // if it takes a filter struct, the field for the id
}

// ReceiverOf returns the type whose method g is, or nil.
func (c *Catalog) ReceiverOf(g Guess) reflect.Type {
	if symbol, ok := c.Package(g.Package).Lookup(g.Receiver); ok && symbol.Kind == "type" {
		return reflect.TypeOf(symbol.Value).Elem()
	}
	return nil
}

// FunctionFinder makes a finder of a guess that is no method.
func (c *Catalog) FunctionFinder(g Guess) Finder {
	p := c.Package(g.Package)
	symbol, _ := p.Lookup(g.Name)
	return Finder{Name: c.Alias(p) + "." + g.Name, Func: g.takingID(reflect.ValueOf(symbol.Value))}
}

// MethodFinder makes a finder of a guess and a pointer to its receiver. path is how the user names that.
func (c *Catalog) MethodFinder(g Guess, receiver reflect.Value, path string) (Finder, bool) {
	method := receiver.MethodByName(g.Name)
	if !token.IsExported(g.Name) {
		fn, ok := c.HiddenMethod(receiver.Type().Elem(), g.Name)
		if !ok {
			return Finder{}, false
		}
		if fn.Type().In(0) != receiver.Type() {
			receiver = receiver.Elem()
		}
		in, out := reflectx.Parameters(fn.Type())
		method = reflect.MakeFunc(reflect.FuncOf(in[1:], out, false), func(args []reflect.Value) []reflect.Value {
			return fn.Call(append([]reflect.Value{receiver}, args...))
		})
	}
	return Finder{Name: path + "." + g.Name, Func: g.takingID(method)}, true
}

// takingID wraps a function of a filter struct in one that takes the id.
func (g Guess) takingID(fn reflect.Value) reflect.Value {
	if g.Field == "" {
		return fn
	}
	in, out := reflectx.Parameters(fn.Type())
	last := len(in) - 1
	filterType := in[last]
	field, _ := reflectx.Indirect(filterType).FieldByName(g.Field)
	in[last] = reflectx.Indirect(field.Type)
	return reflect.MakeFunc(reflect.FuncOf(in, out, false), func(args []reflect.Value) []reflect.Value {
		id, filter := args[last], reflect.New(reflectx.Indirect(filterType))
		if field.Type.Kind() == reflect.Pointer {
			id = reflectx.Copy(id).Addr()
		}
		filter.Elem().FieldByIndex(field.Index).Set(id)
		if args[last] = filter; filterType.Kind() != reflect.Pointer {
			args[last] = filter.Elem()
		}
		return fn.Call(args)
	})
}

// loadingVerbs are those of a guessed finder, in src/host/candidates.ts.
var loadingVerbs = []string{"find", "get", "fetch", "lookup", "load", "read"}

// FunctionsThatLoad names the module's functions that seem to load a type, though not by its id. If no type
// has exactly that name, one that starts with it will do: UserModel for User.
func (c *Catalog) FunctionsThatLoad(typeName string) (names []string) {
	isExact := len(c.TypesNamed(typeName)) > 0
	for _, p := range c.Packages() {
		for _, symbol := range p.Symbols {
			if p.Origin != Module || symbol.Kind != "func" {
				continue
			}
			startsWith := func(verb string) bool { return strings.HasPrefix(strings.ToLower(symbol.Name), verb) }
			fn := reflect.TypeOf(symbol.Value)
			if fn.NumOut() == 0 || !slices.ContainsFunc(loadingVerbs, startsWith) || strings.Contains(symbol.Name, "Create") {
				continue
			}
			if result := reflectx.Indirect(fn.Out(0)).Name(); result == typeName || !isExact && strings.HasPrefix(result, typeName) {
				names = append(names, c.Alias(p)+"."+symbol.Name)
			}
		}
	}
	return names
}
