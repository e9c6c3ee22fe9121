// Package eval runs the console's statements against the app's own objects.
//
// A statement is first compiled into closures, with Go's rules and reflect's types, so a type error stops
// it before anything has run. Calls, receives, slicing and type assertions are hoisted out of an expression
// into steps, in the Go compiler's order. What remains of the expression has no effects. Where the console
// looks through an interface the type is not known in advance, and the statement is compiled as it runs.
//
// Both stages fail by panicking with a *fault.Fault, which attempt recovers.
//
// The same compiler runs the app's own code after a live edit. There compiler.app is set, nothing beyond Go applies, and
// a failure is a real panic that no attempt catches.
//
// # Files
//
//	The model     session.go, compiler.go, operand.go (a compiled expression), frame.go (run-time state),
//	              runtime_compile.go, errors.go, runtime_errors.go
//	Statements    statement.go, result.go (what is shown, and when a result is a failure), assign.go,
//	              declare.go, loop.go, range.go, switch.go, terminates.go, progress.go,
//	              goto.go, select.go, defer.go (also go and recover)
//	Expressions   expression.go, names.go, selector.go, method.go, index.go, call.go, function.go,
//	              composite.go, channel.go, builtin.go
//	Generics      generic.go, generic_method.go, load.go (asking the compiler, also for packages), builtin_generics.go
//	Types         types.go, assignable.go, conversion.go
//	Numbers       constant.go, scalar.go, cell.go, arithmetic.go, shift.go, comparison.go, numeric.go
//	Beyond Go     coerce.go, text.go (a string for another type), scan.go (a value for a column),
//	              context.go (ctx), find.go, finders.go (which finder it calls), search.go (asking package lookup),
//	              find_fields.go (by fields, and findAll), find_queries.go (what a finder may send, and has sent),
//	              csv.go (readCSV), process.go (a script's os.Stdout and os.Exit)
//	Not running   inspect.go (completion and :whatis), scope.go (the names at a stop), reload.go
//	Live edits    app_code.go (compiling an edit), app_added.go, app_names.go, app_types.go,
//	              app_function.go (calls), app_defer.go, app_stops.go
//	The guard     policy.go (memory), policy_calls.go (calls), policy_secrets.go
//
// # When to ask the guard
//
// Only the policy files use package guard, and a test checks that. A new operation goes through those files if it
// does any of these:
//
//	Follows a pointer, or selects a field or an element    sharedVariable, or frame.load
//	Reads all the elements of a slice, or a whole map      frame.copyForBulkRead
//	Reads one entry of a map, or ranges over one           frame.mapIndex, frame.rangeMap
//	Stores in a variable that may be the app's             frame.checkStore
//	Changes a slice's elements or a map; uses a channel    frame.checkMutation
//	Makes a pointer, slice, map, channel or function       frame.markOwned, or it counts as the app's
//	Names a declared function or method                    compiler.checkCallPolicy
//	Calls a function value                                 compiler.callable
//	Blocks, loops, or runs the app's code                  frame.checkpoint, which releases the app's locks
//	Turns a value into text                                Session.forPrinting
//
// An operation on values that have been read already, such as a sum or a comparison, needs nothing.
package eval
