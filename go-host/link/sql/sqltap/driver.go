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

	"instructor/link/sandbox"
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
	joining      sync.Mutex
}

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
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
	client    *sqlrollback.Client // set only if the connection shares that session
	lent      sqlrollback.Backend // a separate real connection, for Conn.Raw during start-up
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
	if changed != "" || direct == nil {
		direct = func(ctx context.Context) (driver.Result, error) {
			return execOrPrepare(ctx, c.real, cmp.Or(changed, sql), args)
		}
	}
	if err == nil && !c.isGuarded(ctx) {
		return c.passExec(ctx, sql, args, direct)
	}
	ctx, span := startWith(ctx, sql, args)
	if err == nil {
		err = c.tallied(ctx, sql, func(ctx context.Context, change sqltext.Change) (_ int64, err error) {
			if change.ReturnsRows && c.tally.dialect == sqltext.MySQL { // whose Exec would give no count
				rows, err := c.sendQuery(ctx, sql, args, nil)
				result = returnedRows(rows.count())
				return rows.count(), err
			}
			result, err = c.sendExec(ctx, sql, args, direct)
			if change.ReturnsRows && c.tally.dialect == sqltext.SQLite && err == nil { // a driver may have asked too early
				return c.askSQLite(ctx, "changes()"), nil
			}
			return affectedBy(result, err), err
		})
	}
	if span != nil {
		span.End(affectedBy(result, err), err)
	}
	return result, err
}

// sendExec runs a statement through the sandbox or a read-only restriction, if either applies. If direct is nil, it
// sends the SQL as text.
func (c *conn) sendExec(ctx context.Context, sql string, args []driver.NamedValue, direct func(context.Context) (driver.Result, error)) (result driver.Result, err error) {
	if direct == nil {
		direct = func(ctx context.Context) (driver.Result, error) { return execOrPrepare(ctx, c.real, sql, args) }
	}
	switch result = driver.RowsAffected(0); {
	case c.client != nil:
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
	return result, err
}

func (c *conn) query(ctx context.Context, sql string, args []driver.NamedValue, direct func(context.Context) (driver.Rows, error)) (rows driver.Rows, err error) {
	changed, err := c.admit(ctx, sql, args)
	if changed != "" {
		direct = func(ctx context.Context) (driver.Rows, error) { return readAll(ctx, c.real, changed, args) }
	}
	if err == nil && !c.isGuarded(ctx) {
		return c.passQuery(ctx, sql, args, direct)
	}
	ctx, span := startWith(ctx, sql, args)
	count, isOpen := int64(0), false
	if err == nil {
		err = c.tallied(ctx, sql, func(ctx context.Context, change sqltext.Change) (_ int64, err error) {
			switch {
			case change.Action != "" && !change.ReturnsRows: // only Exec gives a count
				result, err := c.sendExec(ctx, sql, args, nil)
				rows, count = &bufferedRows{}, affectedBy(result, err)
				return count, err
			case change.Action != "" || c.client != nil || c.mayNotWrite(ctx):
				buffered, err := c.sendQuery(ctx, sql, args, direct)
				rows, count = buffered, buffered.count()
				return count, err
			}
			rows, err = direct(ctx)
			isOpen = true
			return -1, err
		})
	}
	switch {
	case err != nil:
		rows = nil
	case isOpen:
		return shownWhenClosed(rows, nil, span)
	}
	span.End(count, err)
	return rows, err
}

// sendQuery is like sendExec, and reads the whole result.
func (c *conn) sendQuery(ctx context.Context, sql string, args []driver.NamedValue, direct func(context.Context) (driver.Rows, error)) (rows *bufferedRows, err error) {
	read := func(ctx context.Context) (err error) {
		if direct == nil {
			rows, err = readAll(ctx, c.real, sql, args)
		} else {
			rows, err = bufferAndClose(direct(ctx))
		}
		return err
	}
	switch rows = new(bufferedRows); {
	case c.client != nil:
		err = c.client.Run(Restricted(ctx), sql, valuesOf(args), func(ctx context.Context, backend sqlrollback.Backend, sql string) (_ sqlrollback.Result, err error) {
			rows, err = readAll(ctx, connOf(backend), sql, args)
			return sqlrollback.Result{Affected: -1}, err
		})
	case c.mayNotWrite(ctx):
		err = c.withoutWrites(ctx, sql, read)
	default:
		err = read(ctx)
	}
	return rows, err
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
	isByText := false
	if c.coverage != closed && c.mayNotWrite(ctx) {
		dialect, _ := c.dialect(ctx)
		options.ReadOnly = options.ReadOnly || dialect == sqltext.MySQL // MySQL cannot make a transaction read-only later
		isByText = dialect == sqltext.SQLite && sandbox.RefusesWrites() // the driver might take the write lock at once
	}
	if isByText {
		_, err := c.exec(ctx, sql, nil, nil)
		return t, err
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
	real driver.Tx // nil if the transaction is begun and ended as text
}

func (t *tx) Commit() error {
	if t.real != nil && t.coverage == undecided && sandbox.CoversSQL() {
		_ = t.Rollback()
		return ErrOlderTransaction
	}
	if sandbox.RefusesWrites() { // see runReadOnly
		return t.end("COMMIT", driver.Tx.Rollback)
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
	_, err := t.passExec(t.ctx, sql, nil, func(context.Context) (driver.Result, error) { return nil, direct(t.real) })
	t.inRealTransaction = false
	return err
}
