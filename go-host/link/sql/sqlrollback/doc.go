// Package sqlrollback is the sandbox on PostgreSQL and MySQL. All of the app's connections to a database take turns on
// one session of the server's, inside a transaction that is never committed.
//
//	source.go        A pool, and how it joins the session of its database
//	identity.go      Which database a connection leads to
//	client.go        One of the app's connections: what becomes of each statement
//	control.go       The app's BEGIN, COMMIT and savepoints, which never reach the server
//	transaction.go   The app's transactions, played by savepoints
//	start_up.go      Statements that no rollback would undo: refused, or run for real during start-up
//	session.go       The real transaction, and whose turn it is
//	supervise.go     Deadlines and waits for locks, handled from a second connection
//	expiry.go        Rolling back a sandbox that has been forgotten
//	postgres*.go     What is asked of PostgreSQL: settings, writes and sequences
//	mysql*.go        What is asked of MySQL: writes, and tables that have no transactions
//
// The text of a statement is read only to play the app's transactions, and to refuse early what is sure to outlast a
// rollback. That nothing is committed is enforced by the server, and the server also says what has been written.
//
// Package sandbox says why this package can have no variable to initialise.
package sqlrollback
