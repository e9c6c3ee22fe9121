package sqltap

import (
	"cmp"
	"context"
	"database/sql/driver"

	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// tallied runs a query and counts its changes. If the sandbox has found that the driver underneath is tapped too, that
// driver counts them.
func (c *conn) tallied(ctx context.Context, sql string, work Work) error {
	if c.coverage == coveredBelow {
		_, err := work(ctx, sqltext.Change{})
		return err
	}
	return c.tally.Run(ctx, countedConn{c}, sql, work)
}

type countedConn struct{ c *conn }

func (c countedConn) Dialect(ctx context.Context) (sqltext.Dialect, error) { return c.c.dialect(ctx) }
func (c countedConn) Client() *sqlrollback.Client                          { return c.c.client }
func (c countedConn) Discard()                                             { c.c.discard() }

func (c countedConn) Send(ctx context.Context, sql string) error {
	_, err := c.c.exec(ctx, sql, nil, nil)
	return err
}

func (c countedConn) Ask(ctx context.Context, sql string) [][]string {
	if c.c.coverage == closed {
		return nil
	}
	rows, err := c.c.sendQuery(ctx, sql, nil, nil)
	if err != nil {
		return nil
	}
	return rows.asText()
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
