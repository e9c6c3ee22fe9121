// Package trace holds the app's trace hook, between the public package and the debugger's runtime,
// which is linked only into instrumented builds.
package trace

import "sync/atomic"

// A Frame is one call of an instrumented function.
type Frame interface {
	// Function is its name, as in main.(*Server).Start.
	Function() string
	Position() (file string, line, column int)
	// Variables has a pointer to each variable in scope, by name.
	Variables() map[string]any
	// Caller is the nearest instrumented call further out, or nil.
	Caller() Frame
	Goroutine() int64
}

// A Hook hears of an event.
type Hook = func(kind string, frame Frame)

var hook atomic.Pointer[Hook]

// OnChange is set by the debugger's runtime, during its initialisation.
var OnChange = func() {}

// SetHook replaces the hook.
func SetHook(h Hook) {
	hook.Store(&h)
	OnChange()
}

// Current returns the hook, or nil.
func Current() Hook {
	if h := hook.Load(); h != nil {
		return *h
	}
	return nil
}
