package stop

import "instructor/internal/eval"

// This file is for `instructor boot`, which reads frames and never stops the program.

// A Call is a running call of an instrumented function.
type Call struct {
	Function string
	Scope    *eval.Scope
}

// Calls lists those of a goroutine, innermost first.
func Calls(goroutine int64) (calls []Call) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	for _, g := range debugger.appGoroutines() {
		if g.id != goroutine {
			continue
		}
		frames, _ := g.frames()
		for _, f := range frames {
			scope := f.scope()
			scope.Locals = unshadowed(scope.Locals)
			calls = append(calls, Call{f.function.Name, scope})
		}
	}
	return calls
}

// OnReach has each goroutine that comes to a site call reached, which may block it.
func OnReach(file string, function, site int, reached func(goroutine int64)) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	debugger.setBreakpoints([]*breakpoint{{place: place{file, function, site}, reached: reached}})
}
