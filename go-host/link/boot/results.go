//go:build unix

package boot

import (
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"instructor/internal/catalog"
	"instructor/internal/lookup"
	"instructor/internal/reflectx"
)

const (
	// maxNamedResults is how many values of one constructor all get a name. A constructor that returns more may be
	// making records.
	maxNamedResults = 3
	maxKeptResults  = 32
)

// isWired ends the recording of results.
var isWired atomic.Bool

var results struct {
	sync.Mutex
	all    []value
	counts map[[2]string]int
}

func (v value) constructor() [2]string { return [2]string{v.Function, v.Name} }

// Wiring reports whether constructors should still call Built.
func Wiring() bool { return !isWired.Load() }

// Built records a result of a constructor. declared is its type as the source writes it.
func Built(function, declared string, result any) {
	v := reflect.ValueOf(result)
	if !v.IsValid() || reflectx.CanBeNil(v.Type()) && v.IsNil() {
		return
	}
	built := newValue("result", declared, v)
	built.Function = function

	results.Lock()
	defer results.Unlock()
	isRepeat := func(earlier value) bool { return earlier.Function == function && earlier.isSameAs(built) }
	if results.counts[built.constructor()] == maxKeptResults || slices.ContainsFunc(results.all, isRepeat) {
		return
	}
	if results.counts == nil {
		results.counts = map[[2]string]int{}
	}
	results.counts[built.constructor()]++
	results.all = append(results.all, built)
}

// takeResults lists the recorded results in the order they were made. If a constructor made many results, only one is
// kept, and only if it is a store.
func takeResults(app *catalog.Catalog) (taken []value) {
	results.Lock()
	defer results.Unlock()
	markDropped(results.all)
	stores := map[[2]string]int{}
	for _, result := range results.all {
		if results.counts[result.constructor()] <= maxNamedResults {
			taken = append(taken, result)
			continue
		}
		at, hasOne := stores[result.constructor()]
		switch result.IsExtra = true; {
		case hasOne && (result.IsDropped || !taken[at].IsDropped), !lookup.IsStore(lookup.Scope{Catalog: app}, result.current()):
		case hasOne:
			taken[at] = result
		default:
			stores[result.constructor()], taken = len(taken), append(taken, result)
		}
	}
	results.all = nil
	return taken
}
