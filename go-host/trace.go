package instructor

import "instructor/internal/trace"

// Pry marks a place for `instructor run` and `instructor test` to stop. It does nothing in an ordinary
// build. The comment line //instructor:pry is a mark too.
func Pry() {}

// A Frame is one call of an instrumented function. It is valid only until the trace callback returns.
type Frame = trace.Frame

// SetTraceHook sets the trace callback, which is called for every event of a program under `instructor run`,
// `test` or `debug`, on the goroutine where the event happens. docs/reference/debugging.md lists the kinds. What the callback
// itself calls is not traced. Passing nil removes the callback. In an ordinary build it is never called.
func SetTraceHook(hook func(kind string, frame Frame)) { trace.SetCallback(hook) }
