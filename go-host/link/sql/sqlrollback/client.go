package sqlrollback

import (
	"context"
	"slices"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// A driver may be built on another driver that is in the sandbox already, as otelsql may be on pgx. Then the outer
// driver must not get a second sandbox. IsCoveredQuery finds that out: a Client rewrites that query to return
// IsCoveredAnswer.
const (
	IsCoveredQuery  = "SELECT " + isCoveredMark
	IsCoveredAnswer = "covered"
	isCoveredMark   = "'is instructor here'"
)

// A Client is one of the app's connections. Like any connection, it is used by one goroutine at a time.
type Client struct {
	Source *Source
	// HasWritten says whether, according to the server, the last call of Run wrote anything.
	HasWritten bool

	*link      // as of the last statement
	tx         *transaction
	settings   settings
	isReadOnly bool // set by SET SESSION TRANSACTION
	// nextIsReadOnly is set by MySQL's SET TRANSACTION, which comes before BEGIN.
	nextIsReadOnly bool
	// queryIsReadOnly is set by the context of the query that is running.
	queryIsReadOnly bool
}

type readOnlyKey struct{}

// ReadOnly returns a context whose queries may not write.
func ReadOnly(ctx context.Context) context.Context {
	return context.WithValue(ctx, readOnlyKey{}, true)
}

// A Result is what the driver has reported of a statement.
type Result struct {
	Affected int64 // negative if it is not known
	UsedID   bool  // the statement took an id from an auto-increment column
}

// A Send runs some SQL on a backend. It must read the whole result, since the connection is someone else's afterwards.
type Send func(ctx context.Context, backend Backend, sql string) (Result, error)

// A query is one or more statements that go to the server together.
type query struct {
	ctx        context.Context
	sql        string
	statements []sqltext.Statement
	args       []any
	send       Send
	result     Result
	// onlyDescribes is for preparing a statement, which does not run it.
	onlyDescribes bool
}

func (q *query) part(statement sqltext.Statement) *query {
	return &query{ctx: q.ctx, sql: statement.Text, statements: []sqltext.Statement{statement}, args: q.args, send: q.send}
}

// InTransaction reports whether the app has begun a transaction on this connection.
func (c *Client) InTransaction() bool { return c.tx != nil }

// withTurn runs work when it is this client's turn. It starts again in a new session if the old session is closed,
// unless some of the work has been sent.
func (c *Client) withTurn(ctx context.Context, work func() error) (err error) {
	for range 2 {
		if c.link, err = c.Source.current(ctx); err != nil {
			return err
		}
		if c.tx != nil && c.tx.session != c.session {
			*c.tx = transaction{session: c.session, levels: []*level{{settings: c.tx.levels[0].settings}}, isPretended: c.tx.isPretended, failure: errOutlive}
		}
		if err = c.session.withTurn(ctx, work); err != errRetired {
			break
		}
	}
	return err
}

// Run does some SQL. It calls send for each part that the database should get.
func (c *Client) Run(ctx context.Context, sql string, args []any, send Send) error {
	c.queryIsReadOnly, c.HasWritten = ctx.Value(readOnlyKey{}) != nil, false
	defer func() { c.queryIsReadOnly = false }()
	sql = strings.Replace(sql, isCoveredMark, "'"+IsCoveredAnswer+"'", 1)
	return c.withTurn(ctx, func() error {
		q := &query{ctx: ctx, sql: sql, statements: sqltext.Split(sql, c.Dialect), args: args, send: send}
		needsCare := slices.ContainsFunc(q.statements, c.needsCare)
		// Whether MySQL takes several statements at once was settled by the connection that holds the socket.
		mayNotTakeSeveral := c.Dialect == sqltext.MySQL && c.backend != c.holder && len(args) == 0
		switch {
		case len(q.statements) == 1:
			return c.perform(q)
		case len(q.statements) == 0 || !needsCare && !mayNotTakeSeveral:
			return c.attempt(q)
		case len(args) > 0:
			return sandbox.Error("the sandbox cannot run this string of several statements with arguments; send them one at a time")
		}
		for _, statement := range q.statements {
			if refused := c.server.refusal(statement); refused != nil && !sandbox.IsStartingUp() && !c.isNeedless(statement) {
				return refused.in(c.session, "")
			}
		}
		for _, statement := range q.statements {
			if err := c.perform(q.part(statement)); err == errRetired {
				return sandbox.Error(errRetired + " during this query")
			} else if err != nil {
				return err
			}
		}
		return nil
	})
}

// Describe lets prepare have the database check some SQL, unless the sandbox handles that SQL itself.
func (c *Client) Describe(ctx context.Context, sql string, prepare func(context.Context, Backend) error) error {
	return c.withTurn(ctx, func() error {
		q := &query{ctx: ctx, sql: sql, statements: sqltext.Split(sql, c.Dialect), onlyDescribes: true}
		q.send = func(ctx context.Context, backend Backend, _ string) (Result, error) {
			return Result{}, prepare(ctx, backend)
		}
		if slices.ContainsFunc(q.statements, c.needsCare) {
			return nil
		}
		return c.attempt(q)
	})
}

// Close rolls back the transaction that the app has left open, as closing a real connection would.
func (c *Client) Close() {
	if c.tx != nil && c.link != nil {
		_ = c.session.withTurn(context.Background(), func() error { return c.endTransaction(false) })
	}
}

// needsCare reports whether a statement cannot simply be passed on.
func (c *Client) needsCare(statement sqltext.Statement) bool {
	return statement.Control() != sqltext.None || c.isIgnored(statement) || c.server.refusal(statement) != nil
}

// isIgnored is for what would end the transaction or disarm it, and has no use while connections take turns.
func (c *Client) isIgnored(statement sqltext.Statement) bool {
	if c.Dialect == sqltext.MySQL {
		return statement.StartsWith("LOCK", "UNLOCK") && strings.HasPrefix(statement.Word(1), "TABLE")
	}
	return statement.StartsWith("DISCARD", "CLOSE") && statement.Word(1) == "ALL"
}

// perform does a query of one statement.
func (c *Client) perform(q *query) error {
	statement := q.statements[0]
	if refused := c.server.refusal(statement); refused != nil {
		return c.cannotUndo(q, refused)
	}
	if control := statement.Control(); control != sqltext.None {
		return c.control(control, statement)
	}
	if c.isIgnored(statement) {
		if statement.StartsWith("DISCARD") {
			c.settings, c.isReadOnly = settings{}, false
		}
		return nil
	}
	err := c.attempt(q)
	isInRealTransaction := c.Dialect == sqltext.PostgreSQL && c.realTransaction() != nil // where it would fail anyway
	if err != nil && c.closedBy == nil && !isInRealTransaction && c.server.refusedInTransaction(err) {
		return c.cannotUndo(q, &refusal{cause: err})
	}
	if sandbox.IsStartingUp() && needsCommit(err) {
		sandbox.Note("this needs what came before it to be committed; start the app once without --sandbox: %s", statement.Summary())
	}
	return err
}

// realTransaction returns nil for a pretended transaction, except inside a savepoint of the app's.
func (c *Client) realTransaction() *transaction {
	if c.tx != nil && c.tx.isPretended && len(c.tx.levels) == 1 {
		return nil
	}
	return c.tx
}

func (c *Client) mayNotWrite() bool {
	if tx := c.realTransaction(); tx != nil {
		return c.queryIsReadOnly || tx.isReadOnly
	}
	return c.queryIsReadOnly || c.startsReadOnly()
}

func (c *Client) startsReadOnly() bool {
	if value, isSet := c.settings.session[readOnlyByDefault]; isSet {
		return value == "on"
	}
	return c.isReadOnly || c.link.isReadOnly
}

// attempt runs a query inside a savepoint, since in PostgreSQL an error would spoil the whole sandbox.
func (c *Client) attempt(q *query) error {
	const savepoint = "SAVEPOINT instructor_statement"
	s, tx := c.session, c.realTransaction()
	if err := q.ctx.Err(); err != nil {
		return err
	} else if tx != nil {
		if tx.failure != nil {
			return tx.failure
		} else if err := tx.place(); err != nil {
			return err
		}
	}
	if err := s.exec(savepoint); err != nil {
		return s.lose(err)
	}
	undo := func() error {
		defer s.server.rolledBack()
		return s.exec("ROLLBACK TO " + savepoint)
	}
	hasReturned := false
	defer func() {
		if !hasReturned && undo() != nil {
			_ = s.lose(sandbox.Error("a query panicked"))
		}
	}()
	wasStopped, failed := false, s.server.before(c, q)
	if failed == nil {
		wasStopped, failed = c.supervise(q)
	}
	hasReturned = true
	s.markUsed() // a long query is not idle time

	// MySQL undoes a failed statement itself, and keeps the statements before it. A MySQL transaction cannot be made
	// read-only halfway, so a query that may not write is always undone.
	isUndone := failed != nil && (c.Dialect == sqltext.PostgreSQL || wasStopped) || c.Dialect == sqltext.MySQL && c.mayNotWrite()
	var err error
	if isUndone {
		err = undo()
	}
	wrote := false
	if err == nil {
		wrote, err = s.server.after(c, q, failed)
	}
	if err == nil {
		err = s.exec("RELEASE " + savepoint)
	}
	switch {
	case err != nil && failed == nil && len(q.statements) > 0:
		s.top().addWriter(nil) // the query may have written, and must not be sent again
		return s.escaped(q.statements[0], err)
	case err != nil && s.lose(failed) == errRetired:
		return failed
	case err != nil:
		return s.closedBy
	case wrote && !isUndone:
		s.top().addWriter(tx)
		c.HasWritten = true
	case wrote && failed == nil:
		return errReadOnly
	}
	if failed != nil && tx != nil && c.Dialect == sqltext.PostgreSQL {
		tx.failure = errAborted
	}
	return failed
}
