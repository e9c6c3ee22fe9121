package sqltap

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
)

// A Connector stands in for that of a *sql.DB, and wraps its connections.
type Connector struct {
	driver.Connector
	shared   atomic.Pointer[Shared]
	isClosed atomic.Bool
}

func (c *Connector) Connect(ctx context.Context) (driver.Conn, error) {
	if shared := c.shared.Load(); shared != nil {
		return &conn{connector: c, client: &Client{Shared: shared}}, nil
	}
	real, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	if t := reflect.TypeOf(real); HasPgx && t.Kind() == reflect.Pointer && t.Elem().PkgPath() == "github.com/jackc/pgx/v5/stdlib" {
		return real, nil // it is tapped one layer down, where it shares a sandbox with native pools
	}
	return &conn{connector: c, real: real}, nil
}

func (c *Connector) Close() error {
	c.isClosed.Store(true)
	if closer, ok := c.Connector.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

// isReadOnly recognises a pool that opens an SQLite file for reading. Most connectors keep their DSN in a field.
func (c *Connector) isReadOnly() bool {
	v := reflect.Indirect(reflect.ValueOf(c.Connector))
	for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
		if dsn := v.Field(i); dsn.Kind() == reflect.String && (strings.Contains(dsn.String(), "mode=ro") || strings.Contains(dsn.String(), "query_only")) {
			return true
		}
	}
	return false
}

func (c *Connector) IsClosed() bool { return c.isClosed.Load() }

// A conn forwards to the driver's connection, or under the sandbox to the shared one. database/sql uses
// it from one goroutine at a time.
type conn struct {
	connector *Connector
	real      driver.Conn // nil if the sandbox has taken it over, or none was needed
	client    *Client

	inRealTransaction bool
	isUnknownDatabase bool
}

// Real returns the driver's own connection, for database/sql to ping and reset. It may be nil.
func Real(ci driver.Conn) any {
	if c, ok := ci.(*conn); ok {
		return c.real
	}
	return ci
}

// Converter returns the driver's connection or statement that knows how to convert arguments.
func Converter(wrapper any) any {
	switch w := wrapper.(type) {
	case *stmt:
		return w.real
	case *conn:
		if w.real == nil {
			return w.sharedConn()
		}
		return w.real
	}
	return wrapper
}

// Raw is sql.Conn.Raw.
func Raw(ci driver.Conn, use func(any) error) error {
	if _, isWrapped := ci.(*conn); isWrapped && IsSandboxed() {
		return errors.New("the sandbox refuses Conn.Raw, since it could not undo what that does")
	}
	return use(Real(ci))
}

func (c *conn) sharedConn() driver.Conn { return c.client.Backend.(driverBackend).Conn }

// sandbox returns nil if the query should go to the real connection.
func (c *conn) sandbox(ctx context.Context, sql string) (*Client, error) {
	switch {
	case !IsSandboxed() || c.client != nil:
		return c.client, nil
	case c.inRealTransaction:
		return nil, CheckOlderTransaction(ctx)
	case !c.isUnknownDatabase:
		if err := c.join(); err != nil || c.client != nil {
			return c.client, err
		}
	}
	if slices.ContainsFunc(split(sql, Unknown), func(s statement) bool { return !s.isRead() }) {
		return nil, fmt.Errorf("the sandbox covers SQLite, PostgreSQL and MySQL, so through %T it allows only reads", c.real)
	}
	return nil, nil
}

func (c *conn) join() (err error) {
	shared := c.connector.shared.Load()
	if shared == nil {
		own := driverBackend{c.real}
		if _, err := own.Probe("SELECT 1"); errors.Is(err, driver.ErrBadConn) {
			return err
		}
		shared, err = Join(fmt.Sprintf("%T", c.real), c.connector.isReadOnly(), own.Probe, func() (Backend, error) {
			c.real = nil
			return own, nil
		})
	}
	if shared == nil {
		c.isUnknownDatabase = err == nil
		return err
	}
	c.connector.shared.CompareAndSwap(nil, shared)
	c.client = &Client{Shared: c.connector.shared.Load()}
	return nil
}

func (c *conn) Close() error {
	if c.client != nil {
		c.client.Close()
	}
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
	client, err := c.sandbox(ctx, sql)
	ctx, span := startWith(ctx, sql, args)
	if client != nil {
		result = driver.RowsAffected(0)
		err = client.Run(ctx, sql, len(args) > 0, func(ctx context.Context, sql string) (err error) {
			result, err = execOrPrepare(ctx, c.sharedConn(), sql, args)
			return err
		})
	} else if err == nil {
		result, err = direct(ctx)
	}
	if span != nil {
		span.End(affectedBy(result, err), err)
	}
	return result, err
}

func (c *conn) query(ctx context.Context, sql string, args []driver.NamedValue, direct func(context.Context) (driver.Rows, error)) (rows driver.Rows, err error) {
	client, err := c.sandbox(ctx, sql)
	ctx, span := startWith(ctx, sql, args)
	if client != nil {
		buffered := &bufferedRows{}
		err = client.Run(ctx, sql, len(args) > 0, func(ctx context.Context, sql string) (err error) {
			buffered, err = readAll(ctx, c.sharedConn(), sql, args)
			return err
		})
		if err != nil {
			span.End(0, err)
			return nil, err
		}
		span.End(int64(len(buffered.rows)), nil)
		return buffered, nil
	}
	if err == nil {
		rows, err = direct(ctx)
	}
	if span != nil && err == nil {
		return &countedRows{Rows: rows, columns: columnsOf(rows), span: span}, nil
	}
	span.End(0, err)
	return rows, err
}

func startWith(ctx context.Context, sql string, args []driver.NamedValue) (context.Context, *Span) {
	return Start(ctx, sql, func() (values []any) {
		for _, arg := range args {
			values = append(values, arg.Value)
		}
		return values
	})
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

func (c *conn) Begin() (driver.Tx, error) { return c.BeginTx(context.Background(), driver.TxOptions{}) }

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	t := &tx{conn: c, ctx: context.WithoutCancel(ctx)}
	_, err := c.exec(ctx, "BEGIN", nil, func(ctx context.Context) (_ driver.Result, err error) {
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
	real driver.Tx // nil under the sandbox
}

func (t *tx) Commit() error   { return t.end("COMMIT", driver.Tx.Commit) }
func (t *tx) Rollback() error { return t.end("ROLLBACK", driver.Tx.Rollback) }

func (t *tx) end(sql string, direct func(driver.Tx) error) error {
	if t.real == nil {
		_, err := t.exec(t.ctx, sql, nil, nil)
		return err
	}
	_, span := Start(t.ctx, sql, nil)
	err := direct(t.real)
	t.inRealTransaction = false
	span.End(0, err)
	return err
}
