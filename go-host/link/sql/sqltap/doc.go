// Package sqltap is what database/sql and pgx call in the builds that instructor makes for a console.
// src/host/std-edits.ts and pgx-patch.ts patch them to do so, and package database connects this package to the session.
//
// A query passes once through these layers, in order:
//
//	driver*.go           The wrapper around every connection of database/sql. With no guard, driver_pass.go is the last layer
//	cover*.go            Putting such a connection in the sandbox: package sqlrollback for a server, and sqlitecopy for a file
//	atomic.go            Or else sending the console's queries, and no others, to the transaction of --atomic
//	echo.go              Reporting the query
//	guarded.go           Choosing one guard: package sqlrollback, or one of the next two
//	read_only*.go        Having the database refuse writes: those of a function that find has chosen, or all writes
//	row_limit.go         --max-rows
//
// They use:
//
//	patch_callbacks.go   The callbacks of the patched database/sql
//	pools.go             The databases that the app has opened
//	watch.go             Which queries the console's statements have caused
//	tally.go             The transactions of a real connection. followed.go counts a query in them
//	result_limit.go      The bound on a result that a guard holds in memory
//	private.go           What is needed of connectors and drivers that their interfaces do not give
//
// pgx has no such interface to wrap, and package pgxtap serves it. The patched pgx imports this package, so an edit here
// recompiles whatever imports pgx. Package sandbox says why this package can have no variable to initialise.
package sqltap
