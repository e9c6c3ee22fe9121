package sqltap

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"instructor/link/goroutine/labels"
	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// Under --atomic each connection stays real, for the app's own queries. The console's queries on it go to the one
// transaction of package sqlrollback instead, and so does the rest of a transaction that the console has begun.

// hasRefused is set once a guard has refused one of the console's queries. The app may have dropped the error.
var hasRefused atomic.Bool

// TakeRefusal reports whether a guard has refused a query since the last call.
func TakeRefusal() bool { return hasRefused.Swap(false) }

// IsForAtomic reports whether a query belongs in the transaction of --atomic. client may be nil.
func IsForAtomic(ctx context.Context, client *sqlrollback.Client) bool {
	return sandbox.IsAtomic() && (client != nil && client.TxStatus() != 'I' || IsConsoles(ctx))
}

// RefuseOutsideAtomic is for the console's SQL that cannot go to that transaction. It allows what looks like a read.
func RefuseOutsideAtomic(ctx context.Context, sql, where string) error {
	if slices.ContainsFunc(sqltext.Split(sql, sqltext.Unknown), func(s sqltext.Statement) bool {
		return s.Control() == sqltext.None && (!s.LooksLikeRead() || s.MayCallWriter())
	}) {
		return RefuseForAtomic(ctx, "what may write "+where)
	}
	return nil
}

// RefuseForAtomic fails the statement, whatever the app does with the error.
func RefuseForAtomic(ctx context.Context, what string) error {
	return stopStatement(ctx, sandbox.Errorf("--atomic refuses %s, since that would be outside its transaction", what))
}

// InAppsTransaction is a place for RefuseOutsideAtomic.
const InAppsTransaction = "in a transaction that start-up or a worker has begun"

// noteOutsideAtomic is for a write of the app's own. While a statement runs, it may be work that the statement has handed
// to a worker or a timer.
func noteOutsideAtomic(sql string, dialect sqltext.Dialect) {
	if sandbox.Waited() > 0 && dialect != sqltext.SQLite {
		return
	}
	place := sqltext.First(sql, dialect).Summary()
	if file, line := sandbox.AppLine(sql); file != "" {
		place = fmt.Sprintf("%s:%d", sandbox.Relative(file), line)
	}
	if sandbox.Waited() == 0 {
		sandbox.NotUndone("the writes of the app's own workers, at", place)
	}
	if dialect == sqltext.SQLite && sqlchanges.Current().IsPending {
		sandbox.Note("a worker's write at %s is outside the transaction, and SQLite makes it wait for the commit or fail", place)
	}
}

// MustKeepSetUpReal reports whether AsApps does anything.
func MustKeepSetUpReal() bool { return sandbox.IsAtomic() }

// AsApps makes queries the app's own until done is called. A pool may set up a new connection for a statement, and under
// --atomic that set-up must reach the real connection.
func AsApps(ctx context.Context) (_ context.Context, done func()) {
	if !MustKeepSetUpReal() {
		return ctx, func() {}
	}
	outer := labels.Set()
	labels.UseSet(nil)
	return context.WithValue(context.WithValue(ctx, appsKey{}, true), readOnlyKey{}, nil), func() { labels.UseSet(outer) }
}

type appsKey struct{}

// routeAtomic sets c.client for one call.
func (c *conn) routeAtomic(ctx context.Context, sql string) error {
	if c.client = nil; c.coverage == closed || c.coverage == coveredBelow || !IsForAtomic(ctx, c.atomic) {
		return nil
	} else if c.inRealTransaction || c.tally.IsInTransaction() {
		return RefuseOutsideAtomic(ctx, sql, InAppsTransaction)
	}
	if c.atomic == nil && c.coverage == undecided {
		if err := c.joinAtomic(ctx); err != nil {
			return err
		}
	}
	if c.client = c.atomic; c.coverage == notCovered {
		return RefuseOutsideAtomic(ctx, sql, "to a database other than PostgreSQL, MySQL or a SQLite file")
	}
	return nil
}

func (c *conn) joinAtomic(ctx context.Context) error {
	id, isCoveredBelow, err := c.identify(ctx)
	switch {
	case err != nil:
		return err
	case isCoveredBelow:
		c.coverage = coveredBelow
	case id.Tables == "":
		c.coverage = notCovered
	default:
		c.connector.dialect.Store(&id.Dialect)
		source := &sqlrollback.Source{Family: c.connector.family(), Own: driverBackend{c.real}, Connect: c.connector.connectBackend}
		c.atomic = &sqlrollback.Client{Source: source}
	}
	return nil
}

// family lets the connections of one pool use the same backend.
func (c *connector) family() string { return fmt.Sprintf("%p", c) }
