// Package trace holds the app's trace hook. The public package sets it and link/stop calls it. They
// share it here because link/stop is linked only into instrumented builds; in any other build the hook
// is never called.
package trace

import "sync/atomic"

// A Frame is one call of an instrumented function.
type Frame interface {
	// Function is the function's name, as in main.(*Server).Start.
	Function() string
	Position() (file string, line, column int)
	// Variables has a pointer to each variable in scope, by name.
	Variables() map[string]any
	// Caller is the nearest instrumented caller, or nil.
	Caller() Frame
	Goroutine() int64
}

// A Hook is called for each event, on the goroutine where it happens. Frames are reused, so frame is
// valid only until the hook returns.
type Hook = func(kind string, frame Frame)

var hook atomic.Pointer[Hook]

// OnChange is called after the hook changes. link/stop sets it during initialisation.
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
