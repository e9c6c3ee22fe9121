// Package sqltap is what database/sql and pgx call in the builds that instructor makes for a console.
// src/host/std-patches.ts and pgx-patch.ts patch them to do so, and package database connects this package to the session.
//
//	patch_callbacks.go   The callbacks of the patched database/sql
//	pools.go             The databases that the app has opened
//	watch.go             Which queries the console's statements have caused
//	echo.go              Reporting those queries
//	changes.go           The rows that those queries have changed
//	tally.go             One connection's transactions. followed.go counts a query that is only observed
//	guarded.go           A query under a guard, which may have to be sent in another way. measure.go counts it
//	row_limit.go         --max-rows
//	read_only*.go        Having the database refuse writes: those of a function that find has chosen, or all writes
//	driver*.go           The wrapper around every connection of database/sql. driver_pass.go is all that it does with no guard
//	cover*.go            Putting such a connection in the sandbox: package sqlrollback for a server, and sqlitecopy for a file
//	private.go           What is needed of connectors and drivers that their interfaces do not give
//
// pgx has no such interface to wrap, and package pgxtap serves it. The patched pgx imports this package, so an edit here
// recompiles whatever imports pgx. Package sandbox says why this package can have no variable to initialise.
package sqltap
