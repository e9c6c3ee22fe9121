// Package sqltap is what database/sql and pgx call in the builds that instructor makes for a console.
// src/host/std-patches.ts and pgx-patch.ts patch them to do so, and package sqlhost connects this to the session.
//
//	hooks.go        The functions that the patched database/sql calls
//	pools.go        The databases that the app has opened
//	watch.go        Which queries the console's statements have caused
//	echo.go         Reporting those
//	changes.go      The rows that they have changed. tally.go and measure.go count for one connection, and row_limit.go is --max-rows
//	read_only*.go   Having the database refuse writes: those of a function that find has chosen, or all
//	driver*.go      The wrapper around every connection of database/sql
//	cover*.go       Putting such a connection in the sandbox: package sqlrollback for a server, and sqlitecopy for a file
//	private.go      What is needed of connectors and drivers that their interfaces do not give
//
// pgx has no such interface to wrap, so its half is templates/pgx-conn.go.tmpl. It imports this package, so an edit here
// recompiles whatever imports pgx. Package sandbox says why this can have no variable to initialise.
package sqltap
