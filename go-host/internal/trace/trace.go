// Package trace holds the app's trace callback. The public package sets it and link/stop calls it. They
// share it here because link/stop is linked only into instrumented builds; in any other build the callback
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

// A Callback is called for each event, on the goroutine where it happens. Frames are reused, so frame is
// valid only until the callback returns.
type Callback = func(kind string, frame Frame)

var callback atomic.Pointer[Callback]

// OnChange is called after the callback changes. link/stop sets it during initialisation.
var OnChange = func() {}

// SetCallback replaces the callback.
func SetCallback(c Callback) {
	callback.Store(&c)
	OnChange()
}

// Current returns the callback, or nil.
func Current() Callback {
	if c := callback.Load(); c != nil {
		return *c
	}
	return nil
}
