// Package stop is the debugger's runtime, which instrumented code calls. It is linked only into the
// builds of `instructor run`, `test`, `debug` and `boot`, where src/instrument/rewrite.ts rewrites functions:
//
//	func half(n int) (r0 int) {
//		f := file.Enter(3); defer f.Leave(&r0); f.Bind(0, &n).At(0)
//		f.At(1); h := n / 2
//		f.Bind(2, &h).At(2); return h
//	}
//
// A site is a place where the program can stop, and a slot holds one local name. Passing a site costs
// a store and an atomic load of its function's isWatched flag. In a watched function, only a breakpoint or
// the goroutine's slowPath flag leads on to handleEvent, which takes debugger.mu and decides whether to stop.
//
// The evaluator makes the same calls for the functions that it runs (interpreted.go).
//
// When changing it, keep in mind:
//
//   - Stopping is cooperative. Other goroutines run until their next event, and a goroutine that is blocked or
//     in uninstrumented code is not stopped at all.
//   - Call stateChanged after changing anything that needsSlowPath reads.
//   - Conditions and the trace callback may call instrumented code, so they must run through runUnlocked.
//   - A goroutine that is held may be in a synctest bubble, so it must block only through wait.
//   - Frames are reused. Compare uses as well as pointers to tell two calls apart.
//   - runtimeg.PanicInProgress skips a fixed number of stack frames, so its callers cannot be wrapped.
//   - No field or method of File or Frame, or of a type that they lead to, may lead to an instance of a generic type,
//     as reflect.Value and the types of package eval do. Each of the app's packages would compile that instance again,
//     which takes longer than compiling most of them. That is why some functions are not methods, and a test checks it.
package stop
