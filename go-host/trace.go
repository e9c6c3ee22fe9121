package instructor

import "instructor/internal/trace"

// Pry marks a place for `instructor run` and `instructor test` to stop. It does nothing in an ordinary
// build. The comment line //instructor:pry is a mark too.
func Pry() {}

// A Frame is one call of an instrumented function. It is valid only until the hook returns.
type Frame = trace.Frame

// SetTraceHook has hook called for every event of a program under `instructor run`, `test` or `debug`,
// on the goroutine where it happens. docs/debugging.md lists the kinds. What the hook itself calls is
// not traced. nil removes it, and in an ordinary build it is never called.
func SetTraceHook(hook func(kind string, frame Frame)) { trace.SetCallback(hook) }
