package sqltap

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"

	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// isGuarded is false if the driver underneath is tapped too and has the sandbox, since that driver then has all the guards.
func (c *conn) isGuarded(ctx context.Context) bool {
	return c.client != nil || c.coverage != coveredBelow && (MayNotWrite(ctx) || IsLimited(ctx))
}

func (c *conn) guarded() Guarded {
	return Guarded{&c.tally, c.client, driverBackend{c.real}, c.dialect, c.mayBeInTransaction, c.discard}
}

// guardedExec takes the app's own way to make the call. It sends text instead if the guard has chosen other SQL or
// another connection.
func (c *conn) guardedExec(ctx context.Context, sql string, args []driver.NamedValue, direct directExec) (driver.Result, error) {
	var result driver.Result = driver.RowsAffected(0)
	ctx, span := startWith(ctx, sql, args)
	err := c.guarded().Run(ctx, sql, valuesOf(args), func(ctx context.Context, on sqlrollback.Backend, sent string, change sqltext.Change) (_ sqlrollback.Result, err error) {
		switch {
		case change.ReturnsRows && c.tally.dialect == sqltext.MySQL: // whose Exec would give no count
			var rows *bufferedRows
			rows, err = readAll(ctx, connOf(on), sent, args)
			result = returnedRows(rows.count())
		case c.client == nil && sent == sql:
			result, err = direct(ctx)
		default:
			result, err = execOrPrepare(ctx, connOf(on), sent, args)
		}
		if change.ReturnsRows && c.tally.dialect == sqltext.SQLite && err == nil { // a driver may have asked too early
			return sqlrollback.Result{Affected: c.askSQLite(ctx, "changes()")}, nil
		}
		return resultOf(result, err), err
	})
	span.End(affectedBy(result, err), err)
	return result, err
}

// guardedQuery is like guardedExec. It reads the whole result, unless only the row limit applies and the query is a read.
func (c *conn) guardedQuery(ctx context.Context, sql string, args []driver.NamedValue, direct directQuery) (driver.Rows, error) {
	if c.client == nil && !MayNotWrite(ctx) && sqltext.FirstWord(sql) == "SELECT" {
		return c.passQuery(ctx, sql, args, direct)
	}
	var unread driver.Rows
	all, count := &bufferedRows{}, int64(0)
	mustRead, appCtx := c.client != nil || MayNotWrite(ctx), asFollowed(Quiet(ctx))
	ctx, span := startWith(ctx, sql, args)
	ctx, finish := LimitResult(ctx)
	err := finish(c.guarded().Run(ctx, sql, valuesOf(args), func(ctx context.Context, on sqlrollback.Backend, sent string, change sqltext.Change) (_ sqlrollback.Result, err error) {
		var rows *bufferedRows
		switch {
		case change.Action != "" && !change.ReturnsRows: // only Exec gives a count
			result, err := execOrPrepare(ctx, connOf(on), sent, args)
			count = affectedBy(result, err)
			return resultOf(result, err), err
		case change.Action == "" && !mustRead:
			unread, err = direct(appCtx)
			return sqlrollback.Result{Affected: -1}, err
		case c.client == nil && sent == sql:
			var open driver.Rows
			if open, err = direct(ctx); err == nil {
				rows, err = bufferAndClose(ctx, open)
			}
		default:
			rows, err = readAll(ctx, connOf(on), sent, args)
		}
		all = all.followedBy(rows)                     // the sandbox may send the statements of one string apart
		if count = rows.count(); change.Action == "" { // a write that is not counted may have changed rows, and returned none
			return sqlrollback.Result{Affected: -1}, err
		}
		return sqlrollback.Result{Affected: count}, err
	}))
	// The app meets an error from among the rows where it would have, and not at the start.
	if isAmongRows := all.last().err != nil && errors.Is(err, all.last().err); err != nil && !isAmongRows || unread != nil {
		return shownWhenClosed(unread, err, span)
	}
	span.End(count, err)
	return all, nil
}

func resultOf(result driver.Result, err error) sqlrollback.Result {
	var id int64
	if err == nil && result != nil {
		id, _ = result.LastInsertId()
	}
	return sqlrollback.Result{Affected: affectedBy(result, err), UsedID: id > 0}
}

// mayBeInTransaction asks PostgreSQL, since a savepoint that fails would be in the server's log.
func (c *conn) mayBeInTransaction(ctx context.Context) bool {
	if dialect, _ := c.dialect(ctx); dialect != sqltext.PostgreSQL || c.inRealTransaction {
		return true
	}
	answer, _ := driverBackend{c.real}.Query(ctx, "SELECT (now() = statement_timestamp())::text")
	return len(answer) != 1 || answer[0][0] != "true"
}

func (c *conn) discard() {
	_ = c.Close()
	c.coverage, c.real = closed, nil
}

// dialect asks the database only until the pool's dialect is known.
func (c *conn) dialect(ctx context.Context) (sqltext.Dialect, error) {
	if known := c.connector.dialect.Load(); known != nil {
		return *known, nil
	}
	ctx = context.WithValue(ctx, restrictedKey{}, true)
	ask := func(sql string) ([][]string, error) { return driverBackend{c.real}.Query(ctx, sql) }
	id, err := sqlrollback.Identify(ask)
	if id.Dialect == sqltext.Unknown && err == nil {
		if _, failed := ask("SELECT 1"); failed == driver.ErrBadConn || ctx.Err() != nil {
			return id.Dialect, cmp.Or(ctx.Err(), failed)
		} else if failed != nil { // the database may answer later
			return id.Dialect, nil
		}
	}
	if err == nil {
		c.connector.dialect.Store(&id.Dialect)
	}
	return id.Dialect, err
}

// returnedRows is the result of an Exec that was run as a query.
type returnedRows int64

func (r returnedRows) RowsAffected() (int64, error) { return int64(r), nil }
func (r returnedRows) LastInsertId() (int64, error) { return 0, nil }
