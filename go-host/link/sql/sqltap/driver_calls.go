package sqltap

//lint:file-ignore SA1019 old drivers have only the deprecated methods

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"

	"instructor/link/sql/sqlrollback"
)

// These functions call a driver as database/sql would, by whichever of the optional interfaces the driver has.

func prepareOn(ctx context.Context, c driver.Conn, sql string) (driver.Stmt, error) {
	if modern, ok := c.(driver.ConnPrepareContext); ok {
		return modern.PrepareContext(ctx, sql)
	}
	s, err := c.Prepare(sql)
	if err == nil && ctx.Err() != nil {
		_ = s.Close()
		return nil, ctx.Err()
	}
	return s, err
}

func beginOn(ctx context.Context, c driver.Conn, options driver.TxOptions) (driver.Tx, error) {
	if modern, ok := c.(driver.ConnBeginTx); ok {
		return modern.BeginTx(ctx, options)
	}
	if options.Isolation != 0 {
		return nil, errors.New("sql: driver does not support non-default isolation level")
	} else if options.ReadOnly {
		return nil, errors.New("sql: driver does not support read-only transactions")
	}
	tx, err := c.Begin()
	if err == nil && ctx.Err() != nil {
		_ = tx.Rollback()
		return nil, ctx.Err()
	}
	return tx, err
}

func execOn(ctx context.Context, c driver.Conn, sql string, args []driver.NamedValue) (driver.Result, error) {
	switch c := c.(type) {
	case driver.ExecerContext:
		return c.ExecContext(ctx, sql, args)
	case driver.Execer:
		return withValues(ctx, args, func(values []driver.Value) (driver.Result, error) { return c.Exec(sql, values) })
	}
	return nil, driver.ErrSkip
}

func queryOn(ctx context.Context, c driver.Conn, sql string, args []driver.NamedValue) (driver.Rows, error) {
	switch c := c.(type) {
	case driver.QueryerContext:
		return c.QueryContext(ctx, sql, args)
	case driver.Queryer:
		return withValues(ctx, args, func(values []driver.Value) (driver.Rows, error) { return c.Query(sql, values) })
	}
	return nil, driver.ErrSkip
}

func execStmt(ctx context.Context, s driver.Stmt, args []driver.NamedValue) (driver.Result, error) {
	if modern, ok := s.(driver.StmtExecContext); ok {
		return modern.ExecContext(ctx, args)
	}
	return withValues(ctx, args, s.Exec)
}

func queryStmt(ctx context.Context, s driver.Stmt, args []driver.NamedValue) (driver.Rows, error) {
	if modern, ok := s.(driver.StmtQueryContext); ok {
		return modern.QueryContext(ctx, args)
	}
	return withValues(ctx, args, s.Query)
}

func withValues[Result any](ctx context.Context, args []driver.NamedValue, call func([]driver.Value) (Result, error)) (none Result, _ error) {
	values := make([]driver.Value, len(args))
	for i, arg := range args {
		if values[i] = arg.Value; arg.Name != "" {
			return none, errors.New("sql: driver does not support the use of Named Parameters")
		}
	}
	if ctx.Err() != nil {
		return none, ctx.Err()
	}
	return call(values)
}

func execOrPrepare(ctx context.Context, c driver.Conn, sql string, args []driver.NamedValue) (driver.Result, error) {
	if result, err := execOn(ctx, c, sql, args); err != driver.ErrSkip {
		return result, err
	}
	s, err := prepareOn(ctx, c, sql)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return execStmt(ctx, s, args)
}

func readAll(ctx context.Context, c driver.Conn, sql string, args []driver.NamedValue) (*bufferedRows, error) {
	rows, err := queryOn(ctx, c, sql, args)
	if err == driver.ErrSkip {
		var s driver.Stmt
		if s, err = prepareOn(ctx, c, sql); err == nil {
			defer s.Close()
			rows, err = queryStmt(ctx, s, args)
		}
	}
	if err != nil {
		return nil, err
	}
	return bufferAndClose(ctx, rows)
}

func bufferAndClose(ctx context.Context, rows driver.Rows) (*bufferedRows, error) {
	buffered, err := buffer(rows, ResultLimitOf(ctx))
	if closeErr := rows.Close(); err == nil {
		err = closeErr
	}
	return buffered, err
}

// driverBackend gives the sandbox a driver's connection.
type driverBackend struct{ driver.Conn }

func connOf(backend sqlrollback.Backend) driver.Conn { return backend.(driverBackend).Conn }

func (b driverBackend) Driver() any { return b.Conn }

func (b driverBackend) Exec(ctx context.Context, sql string) error {
	_, err := execOrPrepare(Quiet(ctx), b.Conn, sql, nil)
	return err
}

func (b driverBackend) Query(ctx context.Context, sql string) ([][]string, error) {
	result, err := readAll(Quiet(ctx), b.Conn, sql, nil)
	if err != nil {
		return nil, err
	}
	return result.asText(), nil
}

func (b *bufferedRows) asText() (rows [][]string) {
	for _, row := range b.rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = CellText(cell)
		}
		rows = append(rows, cells)
	}
	return rows
}

// CellText is how a Backend's Query writes a value.
func CellText(cell any) string {
	switch cell := cell.(type) {
	case nil:
		return ""
	case []byte:
		return string(cell)
	}
	return fmt.Sprint(cell)
}
