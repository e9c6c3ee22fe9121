package sqltap

import (
	"context"
	"database/sql/driver"
)

// A stmt is a prepared statement. Under the sandbox it runs as its text would, also if it was prepared before.
type stmt struct {
	conn   *conn
	sql    string
	inputs int
	real   driver.Stmt // nil if it was prepared under the sandbox
}

func (c *conn) Prepare(sql string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), sql)
}

func (c *conn) PrepareContext(ctx context.Context, sql string) (driver.Stmt, error) {
	client, err := c.sandbox(ctx, sql)
	if err != nil {
		return nil, err
	}
	s := &stmt{conn: c, sql: sql, inputs: -1}
	switch {
	case client == nil:
		if s.real, err = prepareOn(ctx, c.real, sql); err == nil {
			s.inputs = s.real.NumInput()
		}
	case firstOf(sql).startsWith("COPY"):
		return c.prepareCopy(ctx, sql)
	default:
		err = client.Describe(ctx, sql, func() error {
			described, err := prepareOn(context.WithoutCancel(ctx), c.sharedConn(), sql)
			if err != nil {
				return err
			}
			s.inputs = described.NumInput()
			return described.Close()
		})
	}
	if err != nil {
		_, span := Start(ctx, sql, nil)
		span.End(0, err)
		return nil, err
	}
	return s, nil
}

func (s *stmt) NumInput() int { return s.inputs }

func (s *stmt) Close() error {
	if s.real == nil || s.conn.real == nil { // the second has gone to the sandbox with its connection
		return nil
	}
	return s.real.Close()
}

func (s *stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return s.conn.exec(ctx, s.sql, args, func(ctx context.Context) (driver.Result, error) { return execStmt(ctx, s.real, args) })
}

func (s *stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.conn.query(ctx, s.sql, args, func(ctx context.Context) (driver.Rows, error) { return queryStmt(ctx, s.real, args) })
}

// database/sql calls only the methods that take a context.
func (s *stmt) Exec([]driver.Value) (driver.Result, error) { return nil, driver.ErrSkip }
func (s *stmt) Query([]driver.Value) (driver.Rows, error)  { return nil, driver.ErrSkip }

// A copyStmt is lib/pq's COPY, which runs from Prepare until Close. Nothing can come between its rows, so
// they share one savepoint.
type copyStmt struct {
	driver.Stmt
	client *Client
}

func (c *conn) prepareCopy(ctx context.Context, sql string) (driver.Stmt, error) {
	if err := c.client.checkUndoable(firstOf(sql)); err != nil {
		return nil, err
	}
	_, span := Start(ctx, sql, nil)
	s := &copyStmt{client: c.client}
	err := s.client.withTurn(ctx, func() (err error) {
		if err = s.client.Backend.Exec("SAVEPOINT instructor_copy"); err == nil {
			s.Stmt, err = prepareOn(context.WithoutCancel(ctx), c.sharedConn(), sql)
		}
		return s.recovering(err)
	})
	if span.End(-1, err); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *copyStmt) recovering(err error) error {
	if s.client.record(writes, err); err == nil {
		return nil
	}
	if s.Stmt != nil {
		_ = s.Stmt.Close()
	}
	if s.client.Backend.Exec("ROLLBACK TO SAVEPOINT instructor_copy") != nil {
		return s.client.lose(err)
	}
	return err
}

func (s *copyStmt) ExecContext(ctx context.Context, args []driver.NamedValue) (result driver.Result, err error) {
	err = s.client.withTurn(ctx, func() (err error) {
		result, err = execStmt(context.WithoutCancel(ctx), s.Stmt, args)
		return s.recovering(err)
	})
	return result, err
}

func (s *copyStmt) Close() error { return s.client.withTurn(context.Background(), s.Stmt.Close) }
