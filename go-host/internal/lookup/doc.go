// Package lookup searches by types for ways to get a value: from the values in scope, through fields and calls.
// It serves find, findAll, :how and the list of finders. Searching reads fields, and calls none of the app's functions.
//
// What a function's name says about the function is decided in src/host/roles.ts, and arrives as a catalog.Function.
// find takes only a way whose every call has such a role, so it can never reach Ship(id).
//
//	sources.go     The values that can be reached, and those that an accessor or a constructor would give
//	functions.go   The functions and methods that can be called on those values
//	call.go        Choosing a call's arguments, spelling it and making it
//	database.go    How far a value is from a database, and whether its transaction has ended
//	finders.go     The ways that load a record by its id, and which of them find takes
//	ids.go         A record's own id, and how well a finder's id fits it
//	by_fields.go   The ways that load records by their fields, and which of them find and findAll take
//	field_call.go  Passing fields to one of the app's functions, and checking what comes back
//	how.go         All the ways, as lines to run
package lookup
