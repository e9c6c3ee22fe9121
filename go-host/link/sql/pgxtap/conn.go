package pgxtap

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltap"
	"instructor/link/sql/sqltext"
)

// A Driver is a pgx.Conn. The SQL that it runs as a Backend is hidden from the app's tracer.
type Driver interface {
	sqlrollback.Backend
	// TxStatus is the server's: 'I' outside a transaction.
	TxStatus() byte
	// IsBusy reports whether a result is still being read.
	IsBusy() bool
	// SetObserver has each reply passed to a call, which may be nil. It returns the call that had them before.
	SetObserver(*Call) *Call
	// OpenShared connects for the sandbox. With takesOwn, the result gets the driver's socket, and the driver the new one.
	OpenShared(ctx context.Context, takesOwn bool) (sqlrollback.Backend, error)
}

const idle = 'I'

// A Conn is what we keep for one pgx.Conn.
type Conn struct {
	// IsShared is set on the sandbox's own connection, on which all the others run their queries.
	IsShared bool
	// Unregister is set on a lone connection, which :sql can use until it is closed.
	Unregister func()

	client *sqlrollback.Client
	tally  sqltap.Tally
}

// A Query is one call of Exec or Query, or one item of a batch.
type Query struct {
	// SQL is as the app gave it, and may be the name of a prepared statement. Text is never a name.
	SQL, Text string
	Args      []any
}

func (q Query) start(ctx context.Context) (context.Context, *sqltap.Span) {
	if !sqltap.IsEchoing() {
		return ctx, nil
	}
	return sqltap.Start(ctx, q.Text, func() []any { return q.Args })
}

func (q Query) statements() []sqltext.Statement { return sqltext.Split(q.Text, sqltext.PostgreSQL) }

func (q Query) mayChangeRows() bool { return sqltext.ChangeOf(q.statements()) != sqltext.Change{} }

// rowsIn reads the count at the end of a command tag, such as INSERT 0 3.
func rowsIn(tag string) int64 {
	rows, _ := strconv.ParseInt(tag[strings.LastIndexByte(tag, ' ')+1:], 10, 64)
	return rows
}

// IsSandboxed reports whether the connection's queries must run on the sandbox's connection.
func (c *Conn) IsSandboxed() bool { return sandbox.CoversSQL() && !c.IsShared }

// IsGuarded reports whether a call must go through Run or RunBatch. Any other call goes to pgx as it is, with Observe.
func (c *Conn) IsGuarded(ctx context.Context, queries ...Query) bool {
	return c.IsSandboxed() || sqltap.MayNotWrite(ctx) || sqltap.IsLimited(ctx) && slices.ContainsFunc(queries, Query.mayChangeRows)
}

// joinSandbox sets c.client, if there is a sandbox.
func (c *Conn) joinSandbox(d Driver) error {
	if !c.IsSandboxed() || c.client != nil {
		return nil
	} else if d.TxStatus() != idle {
		_ = d.Close() // which rolls the transaction back
		return sqltap.ErrOlderTransaction
	}
	takesOwn := sandbox.IsLate() // the app may have set up a connection that is older than the sandbox
	connect := func(ctx context.Context) (sqlrollback.Backend, error) {
		shared, err := d.OpenShared(ctx, takesOwn)
		takesOwn = takesOwn && err != nil
		return shared, err
	}
	c.client = &sqlrollback.Client{Source: &sqlrollback.Source{Family: "pgx", Own: d, Connect: connect}}
	return nil
}

// A Send has pgx run some SQL, on the driver itself or on the sandbox's connection. It reads the whole result.
type Send func(ctx context.Context, on sqlrollback.Backend, sql string) (tag string, _ error)

// Run does a query under its guard. It returns sqlrollback.ErrRolledBack for a COMMIT that has rolled back.
func (c *Conn) Run(ctx context.Context, d Driver, q Query, send Send) error {
	var tag string
	ctx, span := q.start(ctx)
	err := c.joinSandbox(d)
	if err == nil {
		err = c.tally.Run(ctx, counted{c, d}, q.Text, func(ctx context.Context, _ sqltext.Change) (_ int64, err error) {
			if tag, err = c.route(ctx, d, q, send); err == nil && tag == "ROLLBACK" && sqltext.FirstWord(q.Text) == "COMMIT" {
				err = sqlrollback.ErrRolledBack
			}
			return rowsIn(tag), err
		})
	}
	if err == sqlrollback.ErrRolledBack {
		span.End(0, nil)
	} else {
		span.End(rowsIn(tag), err)
	}
	return err
}

func (c *Conn) route(ctx context.Context, d Driver, q Query, send Send) (tag string, err error) {
	switch {
	case c.client != nil:
		err = c.client.Run(sqltap.Restricted(ctx), q.Text, q.Args, func(ctx context.Context, shared sqlrollback.Backend, sql string) (none sqlrollback.Result, err error) {
			tag, err = send(ctx, shared, sql)
			return none, err
		})
	case sqltap.MayNotWrite(ctx):
		own := sqltap.Connection{Backend: d, Dialect: sqltext.PostgreSQL, MayBeInTransaction: d.TxStatus() != idle}
		own.Discard = func() { _ = d.Close() }
		err = own.WithoutWrites(ctx, q.Text, func(ctx context.Context) (err error) {
			tag, err = send(ctx, d, q.SQL)
			return err
		})
	default:
		tag, err = send(ctx, d, q.SQL)
	}
	return tag, err
}

// Describe lends the sandbox's connection for preparing a statement. Call it only if IsSandboxed.
func (c *Conn) Describe(ctx context.Context, d Driver, sql string, prepare func(context.Context, sqlrollback.Backend) error) error {
	if err := c.joinSandbox(d); err != nil {
		return err
	}
	return c.client.Describe(ctx, sql, prepare)
}

// Close is called before pgx closes the connection, which rolls back whatever is still open.
func (c *Conn) Close(d Driver) {
	if c.Unregister != nil {
		c.Unregister()
	}
	d.SetObserver(nil).abandon()
	if c.tally.Close(); c.client != nil {
		c.client.Close()
	}
}

// counted runs the SQL that a guard needs of its own.
type counted struct {
	conn   *Conn
	driver Driver
}

func (c counted) Dialect(context.Context) (sqltext.Dialect, error) { return sqltext.PostgreSQL, nil }
func (c counted) Client() *sqlrollback.Client                      { return c.conn.client }

func (c counted) Discard() {
	c.conn.Close(c.driver)
	_ = c.driver.Close()
}

func (c counted) Send(ctx context.Context, sql string) error {
	return c.conn.Run(ctx, c.driver, Query{SQL: sql, Text: sql}, func(ctx context.Context, on sqlrollback.Backend, sql string) (string, error) {
		return "", on.Exec(ctx, sql)
	})
}

func (c counted) Ask(ctx context.Context, sql string) (rows [][]string) {
	err := c.conn.Run(ctx, c.driver, Query{SQL: sql, Text: sql}, func(ctx context.Context, on sqlrollback.Backend, sql string) (_ string, err error) {
		rows, err = on.Query(ctx, sql)
		return "", err
	})
	if err != nil {
		return nil
	}
	return rows
}
