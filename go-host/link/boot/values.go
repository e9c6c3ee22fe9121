//go:build unix

package boot

import (
	"reflect"
	"slices"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/internal/lookup"
	"instructor/internal/reflectx"
	"instructor/link/stop"
)

// A value is a variable of the app's, what a constructor returned, or a gRPC service. src/protocol/boot.ts documents it.
type value struct {
	Kind      string `json:"kind"`
	Name      string `json:"name"`
	Function  string `json:"function"`
	Type      string `json:"type"`
	Same      int    `json:"same"`
	IsExtra   bool   `json:"isExtra,omitempty"`
	IsDropped bool   `json:"isDropped,omitempty"`

	symbol catalog.Symbol
}

// newValue puts v in a variable of its own.
func newValue(kind, name string, v reflect.Value) value {
	return value{Kind: kind, Name: name, symbol: catalog.Symbol{Kind: "var", Value: reflectx.Copy(v).Addr().Interface()}}
}

// current returns what the variable holds, looking through an interface.
func (v value) current() reflect.Value {
	held := reflect.ValueOf(v.symbol.Value).Elem()
	if held.Kind() == reflect.Interface && !held.IsNil() {
		return reflectx.Copy(held.Elem())
	}
	return held
}

func (v value) isSameAs(other value) bool {
	a, b := v.current(), other.current()
	return a.Type() == b.Type() && reflectx.Bits(a) == reflectx.Bits(b)
}

func variablesOf(kind, function string, symbols []catalog.Symbol) (variables []value) {
	for _, symbol := range symbols {
		if symbol.Kind == "var" {
			variables = append(variables, value{Kind: kind, Name: symbol.Name, Function: function, symbol: symbol})
		}
	}
	return variables
}

func localsOf(calls []stop.Call) (locals []value) {
	for _, call := range calls {
		own := variablesOf("local", call.Function, call.Scope.Locals)
		slices.Reverse(own)
		locals = append(locals, own...)
	}
	return locals
}

// collectValues lists the variables, innermost first, then the results in the order they were made, and the services.
func collectValues(app *catalog.Catalog) []value {
	all := []value{}
	if ended := heldEnding.Load(); ended != nil {
		all = append(all, localsOf(ended.calls)...)
	}
	for _, goroutine := range slices.Compact([]int64{held.Load(), stop.MainGoroutine}) {
		all = append(all, localsOf(stop.Calls(goroutine))...)
	}
	all = append(all, variablesOf("global", "main", app.Main.Symbols)...)
	all = append(all, variablesOf("package", "", slices.DeleteFunc(app.OwnVariables(), func(variable catalog.Symbol) bool {
		held := value{symbol: variable}.current()
		return held.Kind() != reflect.Pointer || held.IsNil() || held.Type().Implements(reflectx.Error)
	}))...)
	var exposed []value
	for name, held := range app.Exposed {
		exposed = append(exposed, newValue("exposed", name, held))
	}
	slices.SortFunc(exposed, func(a, b value) int { return strings.Compare(a.Name, b.Name) })
	all = append(append(all, exposed...), takeResults(app)...)
	all = append(all, registeredServices(app, all)...)

	for i, v := range all {
		all[i].Type, all[i].Same = reflectx.Name(v.current().Type()), slices.IndexFunc(all, v.isSameAs)
	}
	return all
}

// scopeOf has the names of package main, or under --until the names of the file where the app is held.
func scopeOf(values []value, names []string) *eval.Scope {
	scope := &eval.Scope{Package: "main", IsBooted: true, Standings: map[string]lookup.Standing{}}
	if calls := stop.Calls(held.Load()); len(calls) > 0 {
		scope.Package, scope.Imports = calls[0].Scope.Package, calls[0].Scope.Imports
	}
	for i, v := range values {
		if v.symbol.Name = names[i]; names[i] != "" && v.Kind != "exposed" { // the catalog has the exposed values
			scope.Wired = append(scope.Wired, v.symbol)
		}
		if v.IsDropped {
			scope.Standings[names[i]] = lookup.Dropped
		} else if v.IsExtra {
			scope.Standings[names[i]] = lookup.Extra
		}
	}
	return scope
}
