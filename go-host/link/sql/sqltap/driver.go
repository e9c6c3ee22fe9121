package sqltap

import (
	"cmp"
	"context"
	"database/sql/driver"
	"io"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// A connector stands in for the connector of a *sql.DB, and wraps its connections.
type connector struct {
	driver.Connector
	unregister func()
	dialect    atomic.Pointer[sqltext.Dialect] // nil until the dialect is known

	// What the sandbox has learnt of the pool.
	server       atomic.Pointer[serverPool]
	isNotCovered atomic.Bool
	openCopy     atomic.Pointer[openCopy]
	failedCommit atomic.Pointer[error]
	joining      sync.Mutex
}

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	ctx, done := AsApps(ctx)
	defer done()
	wrapper := &conn{connector: c, uncheckedSince: time.Now()}
	if err := wrapper.open(ctx); err != nil {
		return nil, err
	}
	if t := reflect.TypeOf(wrapper.real); HasPgx && t != nil && t.Kind() == reflect.Pointer && t.Elem().PkgPath() == pgxStdlibPath {
		return wrapper.real, nil // the patched pgx taps this connection itself
	}
	wrapper.wrapsPgx = HasPgx && wrappedFrom(wrapper.real, pgxStdlibPath).IsValid()
	wrapper.tally.dialect = guessDialect(wrapper.real)
	if err := wrapper.cover(ctx); err != nil {
		_ = wrapper.Close()
		return nil, err
	}
	return wrapper, nil
}

func (c *connector) Close() error {
	if c.unregister != nil {
		c.unregister()
	}
	if closer, ok := c.Connector.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

// A conn forwards to the driver's connection, or to the sandbox's. database/sql uses it from one goroutine at a time.
type conn struct {
	connector *connector
	coverage  coverage
	real      driver.Conn         // nil if the connection shares the sandbox's session
	client    *sqlrollback.Client // set if the connection shares that session. Under --atomic, it is set for each call
	atomic    *sqlrollback.Client
	dialled   []string
	tally     Tally
	wrapsPgx  bool
	calls     int // how many have been passed through

	inRealTransaction bool
	// isInPretendedTransaction says that the app's Sandbox function has sent BEGIN to a SQLite copy, and the BEGIN was
	// passed over.
	isInPretendedTransaction bool
	// mayHaveAttached says that SQLite has not been asked for its files since the time in uncheckedSince.
	mayHaveAttached bool
	uncheckedSince  time.Time
}

func (c *conn) Close() error {
	c.tally.Close()
	if client := cmp.Or(c.atomic, c.client); client != nil {
		client.Close()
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

// A directExec or directQuery makes a call as it would be made without us.
type (
	directExec  func(context.Context) (driver.Result, error)
	directQuery func(context.Context) (driver.Rows, error)
)

// exec sends the SQL as text if direct is nil.
func (c *conn) exec(ctx context.Context, sql string, args []driver.NamedValue, direct directExec) (driver.Result, error) {
	changed, err := c.admit(ctx, sql, args)
	if changed != "" || direct == nil {
		direct = func(ctx context.Context) (driver.Result, error) {
			return execOrPrepare(ctx, c.real, cmp.Or(changed, sql), args)
		}
	}
	switch {
	case err != nil:
		return nil, echoFailure(ctx, sql, args, err)
	case c.isGuarded(ctx):
		return c.guardedExec(ctx, sql, args, direct)
	}
	return c.passExec(ctx, sql, args, direct)
}

func (c *conn) query(ctx context.Context, sql string, args []driver.NamedValue, direct directQuery) (driver.Rows, error) {
	changed, err := c.admit(ctx, sql, args)
	if changed != "" {
		direct = func(ctx context.Context) (driver.Rows, error) { return readAll(ctx, c.real, changed, args) }
	}
	switch {
	case err != nil:
		return nil, echoFailure(ctx, sql, args, err)
	case c.isGuarded(ctx):
		return c.guardedQuery(ctx, sql, args, direct)
	}
	return c.passQuery(ctx, sql, args, direct)
}

// echoFailure shows a query that was never sent, and returns its error.
func echoFailure(ctx context.Context, sql string, args []driver.NamedValue, err error) error {
	_, span := startWith(ctx, sql, args)
	span.End(-1, err)
	return err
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
