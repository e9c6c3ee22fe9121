package stop

import (
	"cmp"
	"reflect"
	"sync/atomic"

	"instructor/internal/eval"
)

// This file is for `instructor boot`, which reads main's frames to learn what main has wired.

// MainGoroutine is the id of the goroutine that runs main.
const MainGoroutine = 1

// A Call is a running call of an instrumented function.
type Call struct {
	Function string
	File     string
	Line     int
	Scope    *eval.Scope
}

// Calls lists the running calls of a goroutine, innermost first. The read is a deliberate race, as in frames.
//
//go:norace
func Calls(goroutine int64) (calls []Call) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	for _, g := range debugger.goroutines { // the goroutine that runs an Observer has its stops disabled, so it is not among appGoroutines
		if g.id != goroutine {
			continue
		}
		for f := cmp.Or(g.heldIn, g.top); f.depth > 0; f = f.caller {
			scope := scopeOf(f)
			scope.Locals = unshadowed(scope.Locals)
			calls = append(calls, Call{f.function.Name, f.function.file.File, f.function.Sites[f.site].Line, scope})
		}
	}
	return calls
}

// CurrentGoroutine returns the id of the calling goroutine.
func CurrentGoroutine() int64 { return goroutineID() }

// OnReach arranges for each goroutine that comes to a site to call reached, which may block the goroutine.
func OnReach(file string, function, site int, reached func(goroutine int64)) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	debugger.onReach = []*breakpoint{{place: place{file, "", function, site}, reached: reached}}
	debugger.updateBreakpoints()
}

// An Observer is told how the main goroutine's calls end, while Calls still lists them. The Observer may block the main
// goroutine.
type Observer interface {
	Returning(results []reflect.Value, isOutermost bool)
	// Panicking is called where a panic is first seen, and again if the panic leaves the outermost call.
	Panicking(value any, isUncaught bool)
}

var observer atomic.Pointer[Observer]

// Observe sets the observer. nil removes it.
func Observe(o Observer) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	if observer.Store(&o); o == nil {
		observer.Store(nil)
	}
	debugger.stateChanged()
}

func (g *goroutine) isObserved() bool {
	return g != nil && g.id == MainGoroutine && observer.Load() != nil
}

func tellObserver(f *Frame, e event) {
	g := f.goroutine
	o := observer.Load()
	if o == nil || g.id != MainGoroutine || e.isSite {
		return
	}
	g.withStopsDisabled(func() {
		if e.kind == "return" {
			(*o).Returning(e.values, f.depth == 1)
		} else if e.kind == "panic" && len(e.values) > 0 {
			(*o).Panicking(e.values[0].Interface(), e.isUncaught)
		}
	})
}
