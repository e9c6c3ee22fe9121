package sqltap

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"instructor/link/goroutine/labels"
	"instructor/link/sandbox"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// A readOnlyCall is a call whose queries may not write. Its queries are recognised as a statement's are, by context or
// profiler labels: see Watch.
type readOnlyCall struct {
	watcher  *Watcher
	hasEnded atomic.Bool
	// mayWrite is for a call that is followed only to learn hasQueried. A query counts for the enclosing call too.
	mayWrite   bool
	hasQueried atomic.Bool
	enclosing  *readOnlyCall
}

type readOnlyKey struct{}

var readOnlyCalls sync.Map // of profiler labels to *readOnlyCall

// RefuseWrites starts a readOnlyCall on this goroutine. relabel must give the goroutine fresh profiler labels.
func RefuseWrites(ctx context.Context, relabel func()) (_ context.Context, done func() (hasQueried bool)) {
	return WatchCall(ctx, relabel, false)
}

// WatchCall is RefuseWrites for a call that may be allowed to write.
func WatchCall(ctx context.Context, relabel func(), mayWrite bool) (_ context.Context, done func() (hasQueried bool)) {
	call, outer := &readOnlyCall{watcher: watcherOf(ctx), enclosing: readOnlyCallOf(ctx)}, labels.Set()
	call.mayWrite = mayWrite && (call.enclosing == nil || call.enclosing.mayWrite)
	own := labels.Renew(relabel)
	readOnlyCalls.Store(own, call)
	return context.WithValue(ctx, readOnlyKey{}, call), func() bool {
		call.hasEnded.Store(true)
		readOnlyCalls.Delete(own)
		labels.UseSet(outer)
		return call.hasQueried.Load()
	}
}

func readOnlyCallOf(ctx context.Context) *readOnlyCall {
	found := ctx.Value(readOnlyKey{})
	if set := labels.Set(); found == nil && set != nil {
		found, _ = readOnlyCalls.Load(set)
	}
	if call, ok := found.(*readOnlyCall); ok && !call.hasEnded.Load() {
		return call
	}
	return nil
}

type restrictedKey struct{}

// MayNotWrite reports whether a query may not write, and has not been restricted already.
func MayNotWrite(ctx context.Context) bool {
	call := readOnlyCallOf(ctx)
	for c := call; c != nil; c = c.enclosing { // every query is asked about, in every mode
		c.hasQueried.Store(true)
	}
	return (sandbox.RefusesWrites() || call != nil && !call.mayWrite) && ctx.Value(restrictedKey{}) == nil
}

// A connection is a real connection that does not share the sandbox's session.
type connection struct {
	sqlrollback.Backend
	Dialect sqltext.Dialect
	// MayBeInTransaction is false only if the connection is known to be outside a transaction.
	MayBeInTransaction bool
	// Discard makes sure that the connection is not used again.
	Discard func()
}

// withoutWrites has the database refuse what run would write. run must read its whole result. The connection is left
// as it was, and the app's own transaction goes on.
func (c connection) withoutWrites(ctx context.Context, sql string, run func(context.Context) error) error {
	statements := sqltext.Split(sql, c.Dialect)
	if sandbox.RefusesWrites() {
		return c.runReadOnly(ctx, statements, run)
	} else if !slices.ContainsFunc(statements, isWork) {
		return run(ctx)
	}
	return c.runRestricted(ctx, true, run)
}

func isWork(statement sqltext.Statement) bool {
	return statement.Control() == sqltext.None || statement.Word(1) == "PREPARED"
}

// runRestricted restricts the connection for one query. If the query gets a transaction of its own, commits says how
// that transaction ends.
func (c connection) runRestricted(ctx context.Context, commits bool, run func(context.Context) error) error {
	keep, undo, err := c.restrict(ctx)
	if !commits && slices.Contains(keep, "COMMIT") {
		keep = undo
	}
	if err != nil {
		if ctx.Err() != nil { // the database may have applied the restriction all the same
			c.Discard()
		}
		return err
	}
	isRestored := false
	defer func() {
		if !isRestored {
			c.Discard()
		}
	}()
	if err = run(ctx); err != nil {
		keep = undo
	}
	failed := c.execAll(context.WithoutCancel(ctx), keep...)
	isRestored = failed == nil
	return cmp.Or(err, failed)
}

// restrict returns the statements that end the restriction: keep is for after a query that has succeeded, and undo for
// after a failure.
func (c connection) restrict(ctx context.Context) (keep, undo []string, _ error) {
	const savepoint = "SAVEPOINT instructor_read_only"
	commit, rollBack := []string{"COMMIT"}, []string{"ROLLBACK"}
	toSavepoint := []string{"ROLLBACK TO " + savepoint, "RELEASE " + savepoint}
	switch c.Dialect {
	case sqltext.PostgreSQL:
		if c.MayBeInTransaction && c.Exec(ctx, savepoint) == nil {
			return toSavepoint[1:], toSavepoint, c.Exec(ctx, "SET LOCAL transaction_read_only = on") // the setting ends with the savepoint
		}
		return commit, rollBack, c.Exec(ctx, "BEGIN READ ONLY; SELECT 1") // after a query, the transaction cannot be made writable
	case sqltext.MySQL:
		if c.Exec(ctx, "SET TRANSACTION READ ONLY") != nil { // a transaction is under way, so its writes can only be undone
			return toSavepoint, toSavepoint, c.Exec(ctx, savepoint)
		}
		return commit, rollBack, c.Exec(ctx, "START TRANSACTION READ ONLY")
	case sqltext.SQLite:
		if was, err := c.Query(ctx, "PRAGMA query_only"); err != nil || len(was) == 1 && was[0][0] == "1" {
			return nil, nil, err
		}
		restore := []string{"PRAGMA query_only = 0"}
		return restore, restore, c.Exec(ctx, "PRAGMA query_only = 1")
	}
	return nil, nil, nil
}

func (c connection) execAll(ctx context.Context, statements ...string) error {
	for _, sql := range statements {
		if err := c.Exec(ctx, sql); err != nil {
			return err
		}
	}
	return nil
}

func (g Guarded) runWithoutWrites(ctx context.Context, sql string, send sqlrollback.Send) error {
	ctx = context.WithValue(ctx, restrictedKey{}, true)
	dialect, err := g.Dialect(ctx)
	if err != nil {
		return err
	} else if dialect == sqltext.SQLite && sandbox.RefusesWrites() {
		sql = keepJournalMode(sql)
	}
	own := connection{g.Real, dialect, g.MayBeInTransaction(ctx), g.Discard}
	return own.withoutWrites(ctx, sql, func(ctx context.Context) error {
		_, err := send(ctx, g.Real, sql, sqltext.Change{})
		return err
	})
}
