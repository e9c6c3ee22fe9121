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
	// TxStatus is 'I' outside a transaction.
	TxStatus() byte
	// IsBusy reports whether a result is still being read.
	IsBusy() bool
	// SetObserver has each reply passed to a call, which may be nil. It returns the call that had them before.
	SetObserver(*Call) *Call
	// ReportTxStatus has the app see a status in place of the server's, unless the status is 0.
	ReportTxStatus(byte)
	// PreparedSQL is the SQL that the app has prepared under a name, or is empty.
	PreparedSQL(name string) string
	// OpenShared connects for the sandbox. With takesOwn, the result gets the driver's socket, and the driver the new one.
	OpenShared(ctx context.Context, takesOwn bool) (sqlrollback.Backend, error)
}

const idle, failed = 'I', 'E'

// A Conn is what we keep for one pgx.Conn.
type Conn struct {
	// IsShared is set while a connection has borrowed the sandbox's socket.
	IsShared bool
	// OnlyDescribed has the names that the app has prepared through Describe. The real connection lacks them.
	OnlyDescribed map[string]bool
	// Unregister is set on a lone connection, which :sql can use until it is closed.
	Unregister func()

	// client is session during a call that uses it, and is otherwise nil.
	session, client *sqlrollback.Client
	isForAtomic     bool
	tally           sqltap.Tally
	// isClosed leaves every later call to pgx, which refuses it.
	isClosed bool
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

// MustDescribe reports whether a statement is to be prepared through Describe.
func (c *Conn) MustDescribe(ctx context.Context, d Driver) bool {
	return c.IsGuarded(ctx) && c.UsesSession() && !(c.isForAtomic && c.isInRealTransaction(d))
}

// UsesSession reports whether the call that IsGuarded was last asked about must run on the connection of package sqlrollback.
func (c *Conn) UsesSession() bool {
	return !c.IsShared && !c.isClosed && (sandbox.CoversSQL() || c.isForAtomic)
}

func (c *Conn) isInRealTransaction(d Driver) bool {
	return d.TxStatus() != idle && (c.session == nil || c.session.TxStatus() == idle)
}

// IsGuarded reports whether a call must go through Run or RunBatch. Any other call goes to pgx as it is, with Observe.
func (c *Conn) IsGuarded(ctx context.Context, queries ...Query) bool {
	if c.isClosed || c.IsShared {
		return false
	}
	c.isForAtomic = sqltap.IsForAtomic(ctx, c.session)
	return c.UsesSession() || sqltap.MayNotWrite(ctx) || sqltap.IsLimited(ctx) && slices.ContainsFunc(queries, Query.mayChangeRows)
}

// route sets c.client for one call.
func (c *Conn) route(ctx context.Context, d Driver, sql string) error {
	if c.client = nil; !c.UsesSession() {
		return nil
	}
	if c.isInRealTransaction(d) && c.isForAtomic {
		return sqltap.RefuseOutsideAtomic(ctx, sql, sqltap.InAppsTransaction)
	} else if c.isInRealTransaction(d) {
		_ = d.Close() // which rolls the transaction back
		return sqltap.ErrOlderTransaction
	}
	if c.session == nil {
		takesOwn := sandbox.IsLate() // the app may have set up a connection that is older than the sandbox
		connect := func(ctx context.Context) (sqlrollback.Backend, error) {
			shared, err := d.OpenShared(ctx, takesOwn)
			takesOwn = takesOwn && err != nil
			return shared, err
		}
		c.session = &sqlrollback.Client{Source: &sqlrollback.Source{Family: "pgx", Own: d, Connect: connect}, PreparedSQL: d.PreparedSQL}
	}
	c.client = c.session
	return nil
}

// reportStatus leaves the status to the real connection outside a transaction of the session's.
func (c *Conn) reportStatus(d Driver) {
	if c.client != nil && c.client.TxStatus() != idle {
		d.ReportTxStatus(c.client.TxStatus())
	} else if c.client != nil {
		d.ReportTxStatus(0)
	}
}

// A Send has pgx run some SQL, on the driver itself or on the sandbox's connection. It reads the whole result.
type Send func(ctx context.Context, on sqlrollback.Backend, sql string) (tag string, _ error)

// Run does a query under its guard, and returns its tag.
func (c *Conn) Run(ctx context.Context, d Driver, q Query, send Send) (tag string, _ error) {
	ctx, span := q.start(ctx)
	err := c.route(ctx, d, q.Text)
	if err == nil {
		tag, err = c.runGuarded(ctx, d, q, send)
	}
	span.End(rowsIn(tag), err)
	return tag, err
}

func (c *Conn) runGuarded(ctx context.Context, d Driver, q Query, send Send) (tag string, err error) {
	hasFailed := d.TxStatus() == failed
	ctx, finish := sqltap.LimitResult(ctx)
	err = finish(c.guarded(d).Run(ctx, q.Text, q.Args, func(ctx context.Context, on sqlrollback.Backend, sql string, _ sqltext.Change) (_ sqlrollback.Result, err error) {
		if c.client == nil {
			sql = q.SQL
		}
		if tag, err = send(ctx, on, sql); tag == "ROLLBACK" && sqltext.FirstWord(q.Text) == "COMMIT" {
			c.tally.LeaveTransaction(false)
		}
		return sqlrollback.Result{Affected: rowsIn(tag)}, err
	}))
	if c.reportStatus(d); err != nil {
		return "", err
	} else if tag == "" {
		return tagOfUnsent(q, hasFailed), nil
	}
	return tag, nil
}

// tagOfUnsent is what the server would have answered to a statement that a guard has played itself.
func tagOfUnsent(q Query, hasFailed bool) string {
	statements := q.statements()
	if len(statements) == 0 {
		return ""
	}
	switch last := statements[len(statements)-1]; {
	case last.Control() == sqltext.Commit && !hasFailed:
		return "COMMIT"
	case last.Control() == sqltext.Commit, last.StartsWith("ABORT"):
		return "ROLLBACK"
	case last.StartsWith("START", "DISCARD"):
		return last.Word(0) + " " + last.Word(1)
	default:
		return last.Word(0)
	}
}

func (c *Conn) guarded(d Driver) sqltap.Guarded {
	c.tally.UseDialect(sqltext.PostgreSQL)
	return sqltap.Guarded{
		Tally: &c.tally, Client: c.client, Real: d,
		Dialect:            func(context.Context) (sqltext.Dialect, error) { return sqltext.PostgreSQL, nil },
		MayBeInTransaction: func(context.Context) bool { return d.TxStatus() != idle },
		Discard: func() {
			c.Close(d)
			_ = d.Close()
		},
	}
}

// Describe lends the sandbox's connection for preparing a statement.
func (c *Conn) Describe(ctx context.Context, d Driver, sql string, prepare func(context.Context, sqlrollback.Backend) error) error {
	if err := c.route(ctx, d, sql); err != nil {
		return err
	} else if c.client == nil {
		return prepare(ctx, d)
	}
	defer c.reportStatus(d)
	return c.client.Describe(ctx, sql, prepare)
}

// Close is called before pgx closes the connection, which rolls back whatever is still open.
func (c *Conn) Close(d Driver) {
	if c.isClosed = true; c.Unregister != nil {
		c.Unregister()
	}
	d.SetObserver(nil).abandon()
	if c.tally.Close(); c.session != nil {
		c.session.Close()
	}
}
