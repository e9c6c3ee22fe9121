package sqltap

import (
	"bytes"
	"context"
	"database/sql/driver"
	"slices"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// A stmt is a prepared statement. In a shared session it is sent as text, even if it was prepared before the sandbox opened.
type stmt struct {
	conn   *conn
	sql    string
	inputs int
	real   driver.Stmt // nil if the driver has not prepared the statement
	// isOlder says that the statement was prepared before the sandbox opened.
	isOlder bool
}

func (c *conn) Prepare(sql string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), sql)
}

func (c *conn) PrepareContext(ctx context.Context, sql string) (driver.Stmt, error) {
	s := &stmt{conn: c, sql: sql, inputs: -1}
	err := c.cover(ctx)
	if sandbox.IsAtomic() { // a worker may use the statement too, and it then sends the text
		err = c.routeAtomic(ctx, "")
	}
	switch {
	case err != nil:
	case c.coverage == closed:
		err = driver.ErrBadConn
	case sandbox.RefusesWrites() && isCopyIn(sql): // lib/pq starts the COPY when it is prepared
		err = sandbox.Error("--read-only-sql refuses COPY into a table")
	case c.client == nil && sandbox.RefusesWrites() && sqltext.JournalModeQueries(sql) != sql: // SQLite may act as it prepares a pragma
	case c.client == nil && isCopyIn(sql) && IsForAtomic(ctx, nil):
		err = RefuseOutsideAtomic(ctx, sql, InAppsTransaction)
	case c.client == nil && sqlchanges.HasLimit() && isCopyIn(sql):
		return &copyStmt{stmt: s}, nil
	case c.client == nil:
		if c.mayHaveAttached {
			err = c.replaceAttached(ctx)
		}
		if s.isOlder = c.coverage == undecided && !sandbox.IsAtomic(); err == nil {
			s.real, err = prepareOn(ctx, c.real, sql)
		}
		if err == nil {
			s.inputs = s.real.NumInput()
		}
	case isCopyIn(sql):
		copying := &copyStmt{stmt: s}
		return copying, c.client.Describe(ctx, sql, func(ctx context.Context, backend sqlrollback.Backend) error {
			_, err := copying.send(ctx, backend, sql, sqltext.Change{}) // with no rows yet, so that a wrong name fails here
			return err
		})
	default:
		err = c.client.Describe(ctx, sql, func(ctx context.Context, backend sqlrollback.Backend) error {
			described, err := prepareOn(ctx, connOf(backend), sql)
			if err != nil {
				return err
			}
			s.inputs = described.NumInput()
			return described.Close()
		})
	}
	if err != nil {
		return nil, echoFailure(ctx, sql, nil, err)
	}
	return s, nil
}

func (s *stmt) NumInput() int { return s.inputs }

// isCurrent is false once a sandbox that was opened late may have taken or replaced the connection.
func (s *stmt) isCurrent() bool {
	return s.real != nil && s.conn.real != nil && (!s.isOlder || s.conn.coverage == undecided)
}

func (s *stmt) Close() error {
	if !s.isCurrent() {
		return nil
	}
	return s.real.Close()
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return s.conn.exec(ctx, s.sql, args, func(ctx context.Context) (driver.Result, error) {
		if !s.isCurrent() {
			return execOrPrepare(ctx, s.conn.real, s.sql, args)
		}
		return execStmt(ctx, s.real, args)
	})
}

func (s *stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.conn.query(ctx, s.sql, args, func(ctx context.Context) (driver.Rows, error) {
		if !s.isCurrent() {
			return readAll(ctx, s.conn.real, s.sql, args)
		}
		return queryStmt(ctx, s.real, args)
	})
}

// database/sql calls only the methods that take a context.
func (s *stmt) Exec([]driver.Value) (driver.Result, error) { return nil, driver.ErrSkip }
func (s *stmt) Query([]driver.Value) (driver.Rows, error)  { return nil, driver.ErrSkip }

func isCopyIn(sql string) bool {
	first := sqltext.First(sql, sqltext.PostgreSQL)
	return first.StartsWith("COPY") && first.HasPhrase("FROM", "STDIN")
}

// A copyStmt is lib/pq's COPY, which takes a row at each Exec until an Exec has no arguments. No other query could run
// meanwhile, but the sandbox and the row limit need to run queries. So the rows are kept, and are sent together at the
// end.
type copyStmt struct {
	*stmt
	rows [][]driver.NamedValue
}

func (s *copyStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	if len(args) == 0 {
		return s.flush(ctx)
	}
	row := slices.Clone(args)
	for i, arg := range row {
		if reused, ok := arg.Value.([]byte); ok {
			row[i].Value = bytes.Clone(reused)
		}
	}
	s.rows = append(s.rows, row)
	return driver.RowsAffected(0), nil
}

func (s *copyStmt) Close() (err error) {
	if len(s.rows) > 0 {
		_, err = s.flush(context.Background())
	}
	return err
}

func (s *copyStmt) flush(ctx context.Context) (driver.Result, error) {
	ctx, span := Start(ctx, s.sql, nil)
	count := int64(len(s.rows))
	err := s.conn.guarded().Run(ctx, s.sql, nil, s.send)
	s.rows = nil
	span.End(count, err)
	return driver.RowsAffected(count), err
}

func (s *copyStmt) send(ctx context.Context, backend sqlrollback.Backend, sql string, _ sqltext.Change) (none sqlrollback.Result, _ error) {
	// lib/pq wants to have seen for itself that it is in a transaction.
	if err := backend.Exec(ctx, "SELECT 1"); err != nil {
		return none, err
	}
	copying, err := prepareOn(ctx, connOf(backend), sql)
	if err != nil {
		return none, err
	}
	defer copying.Close()
	for _, row := range s.rows {
		if _, err := execStmt(ctx, copying, row); err != nil {
			return none, err
		}
	}
	_, err = execStmt(ctx, copying, nil)
	return sqlrollback.Result{Affected: int64(len(s.rows))}, err
}
