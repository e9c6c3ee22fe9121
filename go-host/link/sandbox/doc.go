// Package sandbox holds what --sandbox, --atomic, --read-only-sql and --offline need apart from SQL.
//
//	settings.go   What the console asked for, which is known from the first instruction of the process
//	journal.go    Telling the console what is covered, and what will not be undone
//	outside.go    Connections and child processes that no sandbox covers
//	files.go      Files that the app changes, which no sandbox covers either
//	waiting.go    How long the console has waited for its user
//	pinned.go     Knowing a statement's goroutine when the app has replaced its labels
//	stack.go      Which line of the app is behind a call; app_line.go does the same for a query
//
// The patched standard library calls this package by go:linkname, without importing it. So a dependency's init function
// can get here before this package's own variables are initialised. This package must therefore work with zero values
// and constants alone, and so must nettap, filetap, sqltap and what they import. init_test.go checks that.
package sandbox
