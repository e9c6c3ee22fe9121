// Package sqlrollback is the sandbox on PostgreSQL and MySQL. All of the app's connections to a database take turns on
// one session of the server's, inside a transaction that only --atomic ever commits. A query passes once through these, in order:
//
//	source.go        A pool, and how it joins the session of its database. identity.go says which database that is
//	client.go        One of the app's connections: it splits a query, and routes each statement
//	turns.go         Waiting until no other transaction of the app's is in the way
//	refusal.go       Statements that no rollback would undo
//	transaction.go   The app's BEGIN, COMMIT and savepoints, which never reach the server
//	attempt.go       Any other statement: it runs in a savepoint, and is counted
//	supervise.go     Its deadline and its waits for locks, handled from a second connection
//
// They share:
//
//	session.go       The real connection and its transaction
//	savepoints.go    The real savepoints, and whose writes each would undo
//	give_way.go      Rolling back for other clients that wait. expiry.go rolls back a sandbox that has been forgotten
//	postgres*.go     What is asked of PostgreSQL
//	mysql*.go        What is asked of MySQL
//	atomic*.go       --atomic, which commits the transaction in the end. It also works on SQLite, through sqlite.go
//
// The text of a statement is read only to play the app's transactions, and to refuse early what is sure to outlast a
// rollback. That nothing is committed is enforced by the server, and the server also says what has been written.
//
// Package sandbox says why this package can have no variable to initialise.
package sqlrollback
