package sqltap

import (
	"context"
	"database/sql/driver"
	"io"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sqlrollback"
	"instructor/link/sqltext"
)

// A connector stands in for that of a *sql.DB, and wraps its connections.
type connector struct {
	driver.Connector
	isClosed atomic.Bool
	dialect  atomic.Pointer[sqltext.Dialect] // once read_only.go has needed it

	// What the sandbox has learnt of the pool.
	server       atomic.Pointer[serverPool]
	isNotCovered atomic.Bool
	openCopy     atomic.Pointer[openCopy]
	joining      sync.Mutex
}

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	wrapper := &conn{connector: c, uncheckedSince: time.Now()}
	if err := wrapper.open(ctx); err != nil {
		return nil, err
	}
	if t := reflect.TypeOf(wrapper.real); HasPgx && t != nil && t.Kind() == reflect.Pointer && t.Elem().PkgPath() == "github.com/jackc/pgx/v5/stdlib" {
		return wrapper.real, nil // it is tapped one layer down
	}
	if err := wrapper.cover(ctx); err != nil {
		_ = wrapper.Close()
		return nil, err
	}
	return wrapper, nil
}

func (c *connector) Close() error {
	c.isClosed.Store(true)
	if closer, ok := c.Connector.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

// A conn forwards to the driver's connection, or to the sandbox's. database/sql uses it from one goroutine at a time.
type conn struct {
	connector *connector
	coverage  coverage
	real      driver.Conn         // nil if it shares a session
	client    *sqlrollback.Client // only if it does
	lent      sqlrollback.Backend // a connection of its own, for Conn.Raw during start-up
	dialled   []string

	inRealTransaction bool
	// isInHookTransaction is for a copy of a file, where the hook's BEGIN is passed over.
	isInHookTransaction bool
	// mayHaveAttached says that SQLite has not been asked for its files since the time in uncheckedSince.
	mayHaveAttached bool
	uncheckedSince  time.Time
}

func (c *conn) Close() error {
	if c.client != nil {
		c.client.Close()
	}
	c.closeLent()
	if c.real == nil {
		return nil
	}
	return c.real.Close()
}

func (c *conn) ExecContext(ctx context.Context, sql string, args []driver.NamedValue) (driver.Result, error) {
	return c.exec(ctx, sql, args, func(ctx context.Context) (driver.Result, error) { return execOn(ctx, c.real, sql, args) })
}

func (c *conn) QueryContext(ctx context.Context, sql string, args []driver.NamedValue) (driver.Rows, error) {
	return c.query(ctx, sql, args, func(ctx context.Context) (driver.Rows, error) { return queryOn(ctx, c.real, sql, args) })
}

func (c *conn) exec(ctx context.Context, sql string, args []driver.NamedValue, direct func(context.Context) (driver.Result, error)) (result driver.Result, err error) {
	changed, err := c.admit(ctx, sql, args)
	ctx, span := startWith(ctx, sql, args)
	if changed != "" {
		direct = func(ctx context.Context) (driver.Result, error) { return execOrPrepare(ctx, c.real, changed, args) }
	}
	switch {
	case err != nil:
	case c.client != nil:
		result = driver.RowsAffected(0)
		err = c.client.Run(Restricted(ctx), sql, valuesOf(args), func(ctx context.Context, backend sqlrollback.Backend, sql string) (_ sqlrollback.Result, err error) {
			result, err = execOrPrepare(ctx, connOf(backend), sql, args)
			return resultOf(result, err), err
		})
	case c.mayNotWrite(ctx):
		err = c.withoutWrites(ctx, sql, func(ctx context.Context) (err error) {
			result, err = direct(ctx)
			return err
		})
	default:
		result, err = direct(ctx)
	}
	if span != nil {
		span.End(affectedBy(result, err), err)
	}
	return result, err
}

func (c *conn) query(ctx context.Context, sql string, args []driver.NamedValue, direct func(context.Context) (driver.Rows, error)) (rows driver.Rows, err error) {
	changed, err := c.admit(ctx, sql, args)
	ctx, span := startWith(ctx, sql, args)
	buffered := &bufferedRows{}
	switch {
	case err != nil:
	case c.client != nil:
		err = c.client.Run(Restricted(ctx), sql, valuesOf(args), func(ctx context.Context, backend sqlrollback.Backend, sql string) (_ sqlrollback.Result, err error) {
			buffered, err = readAll(ctx, connOf(backend), sql, args)
			return sqlrollback.Result{Affected: -1}, err
		})
	case changed != "":
		buffered, err = readAll(ctx, c.real, changed, args)
	case c.mayNotWrite(ctx):
		err = c.withoutWrites(ctx, sql, func(ctx context.Context) (err error) {
			buffered, err = bufferAndClose(direct(ctx))
			return err
		})
	default:
		if rows, err = direct(ctx); span != nil && err == nil {
			return &countedRows{Rows: rows, columns: columnsOf(rows), span: span}, nil
		}
		span.End(0, err)
		return rows, err
	}
	if err != nil {
		span.End(0, err)
		return nil, err
	}
	span.End(int64(len(buffered.rows)), nil)
	return buffered, nil
}

func startWith(ctx context.Context, sql string, args []driver.NamedValue) (context.Context, *Span) {
	return Start(ctx, sql, func() []any { return valuesOf(args) })
}

func valuesOf(args []driver.NamedValue) (values []any) {
	for _, arg := range args {
		values = append(values, arg.Value)
	}
	return values
}

func affectedBy(result driver.Result, err error) int64 {
	if err != nil || result == nil {
		return -1
	}
	count, err := result.RowsAffected()
	if err != nil {
		return -1
	}
	return count
}

func resultOf(result driver.Result, err error) sqlrollback.Result {
	var id int64
	if err == nil && result != nil {
		id, _ = result.LastInsertId()
	}
	return sqlrollback.Result{Affected: affectedBy(result, err), UsedID: id > 0}
}

func (c *conn) Begin() (driver.Tx, error) { return c.BeginTx(context.Background(), driver.TxOptions{}) }

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	t, sql := &tx{conn: c, ctx: context.WithoutCancel(ctx)}, "BEGIN"
	if c.coverage != closed && c.mayNotWrite(ctx) { // MySQL cannot make it so later
		if dialect, _ := c.dialect(ctx); dialect == sqltext.MySQL {
			options.ReadOnly = true
		}
	}
	if options.ReadOnly {
		sql = "BEGIN READ ONLY"
	}
	_, err := c.exec(ctx, sql, nil, func(ctx context.Context) (_ driver.Result, err error) {
		t.real, err = beginOn(ctx, c.real, options)
		c.inRealTransaction = err == nil
		return nil, err
	})
	if err != nil {
		return nil, err
	}
	return t, nil
}

type tx struct {
	*conn
	ctx  context.Context
	real driver.Tx // nil if the sandbox plays it
}

func (t *tx) Commit() error {
	if t.real != nil && t.coverage == undecided && sandbox.CoversSQL() {
		_ = t.Rollback()
		return ErrOlderTransaction
	}
	return t.end("COMMIT", driver.Tx.Commit)
}

func (t *tx) Rollback() error { return t.end("ROLLBACK", driver.Tx.Rollback) }

func (t *tx) end(sql string, direct func(driver.Tx) error) error {
	if t.real == nil {
		_, err := t.exec(t.ctx, sql, nil, nil)
		return err
	}
	if t.coverage == closed {
		return driver.ErrBadConn
	}
	_, span := Start(t.ctx, sql, nil)
	err := direct(t.real)
	t.inRealTransaction = false
	span.End(0, err)
	return err
}
