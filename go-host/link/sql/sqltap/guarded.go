package sqltap

import (
	"context"
	"errors"
	"fmt"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// A guard is the sandbox on a server, a refusal of writes, or the row limit. Only under a guard does this package send
// SQL of its own, or read a result on the app's behalf.

// A Guarded is a connection under a guard, of database/sql or of pgx.
type Guarded struct {
	Tally *Tally
	// Client is set if the connection shares the sandbox's session. Otherwise Real is set.
	Client *sqlrollback.Client
	Real   sqlrollback.Backend
	// Dialect may have to ask the database.
	Dialect func(context.Context) (sqltext.Dialect, error)
	// MayBeInTransaction is false only if Real is known to be outside a transaction.
	MayBeInTransaction func(context.Context) bool
	// Discard makes sure that the connection is not used again.
	Discard func()
}

// IsLimited reports whether the row limit applies to the queries of a context.
func IsLimited(ctx context.Context) bool { return sqlchanges.HasLimit() && IsConsoles(ctx) }

// Run does a query under one guard. The sandbox is enough by itself, since it also refuses and limits writes. A query that
// may not write needs no limit.
func (g Guarded) Run(ctx context.Context, sql string, args []any, send sqlrollback.Send) (err error) {
	f := g.Tally.Follow(ctx, sql)
	ctx = asFollowed(ctx)
	if f.isConsoles && f.isRead {
		if g.Tally.dialect, err = g.Dialect(ctx); err != nil {
			return err
		}
		f.read(sqltext.Split(sql, g.Tally.dialect))
		if err = g.checkCountable(ctx, f.Change); err != nil {
			return err
		}
	}
	switch {
	case g.Client != nil:
		err = g.Client.Run(ctx, sqlrollback.Query{SQL: sql, Args: args, Send: send, MayNotWrite: MayNotWrite(ctx), IsCounted: f.isConsoles})
		f.countIfOthers(err)
	case MayNotWrite(ctx):
		err = g.runWithoutWrites(ctx, sql, send)
		f.Change, f.mayCallWriter = sqltext.Change{}, ""
		f.End(-1, err)
	default:
		err = g.runWithinLimit(ctx, sql, f, send)
	}
	return stopIfRefused(ctx, err)
}

// RefuseUncounted refuses work whose rows the row limit cannot count. It returns nil if the limit does not apply.
func RefuseUncounted(ctx context.Context, what string) error {
	if !IsLimited(ctx) {
		return nil
	}
	return stopStatement(ctx, fmt.Errorf("--max-rows refuses %s, since the database would not say how many rows it changes", what))
}

func (g Guarded) checkCountable(ctx context.Context, change sqltext.Change) error {
	switch {
	case change == sqltext.Change{} || !sqlchanges.HasLimit():
		return nil
	case change.IsAmongOthers:
		return stopStatement(ctx, fmt.Errorf("--max-rows cannot count %s among other statements; send them one at a time", change.Uncounted))
	case change.Uncounted != "":
		return RefuseUncounted(ctx, change.Uncounted)
	case g.Tally.dialect == sqltext.Unknown:
		return stopStatement(ctx, errors.New("--max-rows allows writes only to SQLite, PostgreSQL and MySQL"))
	}
	return nil
}

func stopIfRefused(ctx context.Context, err error) error {
	_, isPastLimit := err.(sqlchanges.Refusal)
	if _, isRefused := err.(sqlrollback.Refused); isPastLimit || isRefused && sandbox.IsAtomic() {
		return stopStatement(ctx, err)
	}
	return err
}
