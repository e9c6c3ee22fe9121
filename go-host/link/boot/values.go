//go:build unix

package boot

import (
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/internal/reflectx"
	"instructor/link/stop"
)

const mainGoroutine = 1

// maxResults is how many values one constructor may return. One that returns more is making records.
const maxResults = 3

// A value is a variable of the app's, or what a constructor returned. src/protocol/boot.ts documents it.
type value struct {
	Kind     string `json:"kind"`
	Name     string `json:"name"`
	Function string `json:"function"`
	Type     string `json:"type"`
	Same     int    `json:"same"`

	symbol catalog.Symbol
}

// isWired ends the recording of results.
var isWired atomic.Bool

var results struct {
	sync.Mutex
	all    []value
	counts map[[2]string]int
}

// Wiring reports whether constructors should still call Built.
func Wiring() bool { return !isWired.Load() }

// Built records a result of a constructor. declared is its type as the source writes it.
func Built(function, declared string, result any) {
	v := reflect.ValueOf(result)
	if !v.IsValid() || reflectx.CanBeNil(v.Type()) && v.IsNil() {
		return
	}
	built := value{Kind: "result", Name: declared, Function: function}
	built.symbol = catalog.Symbol{Kind: "var", Value: reflectx.Copy(v).Addr().Interface()}

	results.Lock()
	defer results.Unlock()
	key := [2]string{function, declared}
	isRepeat := func(earlier value) bool { return earlier.Function == function && earlier.isSameAs(built) }
	if results.counts[key] > maxResults || slices.ContainsFunc(results.all, isRepeat) {
		return
	}
	if results.counts == nil {
		results.counts = map[[2]string]int{}
	}
	results.counts[key]++
	results.all = append(results.all, built)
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

// collectValues lists the variables, innermost first, and then the results in the order they were made.
func collectValues(app *catalog.Catalog) []value {
	all := []value{}
	add := func(kind, function string, symbols []catalog.Symbol) {
		for _, symbol := range symbols {
			if symbol.Kind == "var" {
				all = append(all, value{Kind: kind, Name: symbol.Name, Function: function, symbol: symbol})
			}
		}
	}
	for _, goroutine := range slices.Compact([]int64{held.Load(), mainGoroutine}) {
		for _, call := range stop.Calls(goroutine) {
			slices.Reverse(call.Scope.Locals)
			add("local", call.Function, call.Scope.Locals)
		}
	}
	add("global", "main", app.Main.Symbols)
	add("package", "", slices.DeleteFunc(app.OwnVariables(), func(variable catalog.Symbol) bool {
		held := value{symbol: variable}.current()
		return held.Kind() != reflect.Pointer || held.IsNil() || held.Type().Implements(reflectx.Error)
	}))
	exposed := make([]catalog.Symbol, 0, len(app.Exposed))
	for name, held := range app.Exposed {
		exposed = append(exposed, catalog.Symbol{Kind: "var", Name: name, Value: reflectx.Copy(held).Addr().Interface()})
	}
	slices.SortFunc(exposed, func(a, b catalog.Symbol) int { return strings.Compare(a.Name, b.Name) })
	add("exposed", "", exposed)

	results.Lock()
	defer results.Unlock()
	for _, result := range results.all {
		if results.counts[[2]string{result.Function, result.Name}] <= maxResults {
			all = append(all, result)
		}
	}
	for i, v := range all {
		all[i].Type, all[i].Same = reflectx.Name(v.current().Type()), slices.IndexFunc(all, v.isSameAs)
	}
	return all
}

// scopeOf has the names of package main, or under --until those of the place's own file.
func scopeOf(values []value, names []string) *eval.Scope {
	scope := &eval.Scope{Package: "main", IsOuter: true}
	if calls := stop.Calls(held.Load()); len(calls) > 0 {
		scope.Package, scope.Imports = calls[0].Scope.Package, calls[0].Scope.Imports
	}
	for i, v := range values {
		if v.symbol.Name = names[i]; names[i] != "" && v.Kind != "exposed" { // the catalog has those
			scope.Locals = append(scope.Locals, v.symbol)
		}
	}
	return scope
}
