// Package pgxtap is what the patched pgx calls. pgx has no driver interface to wrap, so src/host/pgx-patch.ts renames a
// few of its methods, and templates/pgx-*.go.tmpl put thin ones in their place. Those only convert between pgx's types
// and this package, which makes every decision.
//
//	conn.go         Whether a call needs a guard, and running it under that guard
//	replies.go      Observing a call that needs no guard, by reading the server's replies as pgx receives them
//	batch.go        A batch under a guard
//	copy.go         The rows of a COPY in the sandbox
//	direct_use.go   An app that goes past pgx, to the PgConn below
//
// The patched pgx imports this package, so an edit here recompiles whatever imports pgx.
package pgxtap
