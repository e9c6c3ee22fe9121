// Package sqltap is what database/sql and pgx call in the builds that instructor makes for a console.
// src/host/databases.ts patches them to do so, and package database connects this to the session.
//
//	pools.go       The databases that the app has opened
//	echo.go        Reporting the queries that a statement causes
//	sandbox.go     One real connection for each database, in a transaction that is never committed
//	client.go      What the app sees instead: its transactions become savepoints on that connection
//	statement.go   Splitting SQL, and telling what each statement does
//	dialect.go     Which database a connection leads to, and what that cannot undo
//	driver*.go     The wrapper around every connection of database/sql
//
// pgx has no such interface to wrap, so its half is templates/pgx-conn.go.tmpl.
//
// database/sql imports this package, so any edit here recompiles the app's drivers. For the same reason it
// imports nothing else of the host.
package sqltap
