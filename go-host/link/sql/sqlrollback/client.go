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
	// PreparedSQL, if set, gives the SQL that the driver has prepared under a name, or else nothing.
	PreparedSQL func(name string) string

	*link    // as of the last statement
	tx       *transaction
	status   byte // of tx, which other clients may fail, as of this client's last query
	settings settings
	prepared map[string]string // the app's PREPARE statements, by name
	// hasOwnObjects says that it may have temporary tables, held cursors or advisory locks.
	hasOwnObjects bool
	// sessionMode is set by SET SESSION TRANSACTION, and nextMode by MySQL's SET TRANSACTION, which comes before BEGIN.
	sessionMode, nextMode mode
}

// A Query is one call of the app's. It may have several statements.
type Query struct {
	SQL  string
	Args []any
	// Send is called for each part of SQL that the database should get.
	Send        Send
	MayNotWrite bool
	// IsCounted says that its writes count for :changes and --max-rows.
	IsCounted bool
}

// A Send runs some SQL on a backend. It must read the whole result, since the connection is someone else's afterwards.
// If the change has an Action, it must give the database's count.
type Send func(ctx context.Context, on Backend, sql string, change sqltext.Change) (Result, error)

// A Result is what the driver has reported of a statement.
type Result struct {
	Affected int64 // negative if it is not known
	UsedID   bool  // the statement took an id from an auto-increment column
}

// A query is one or more statements that go to the server together.
type query struct {
	Query
	ctx        context.Context
	statements []sqltext.Statement
	result     Result
	// onlyDescribes is for preparing a statement, which does not run it.
	onlyDescribes bool
	// isCommit is for what a commit does, which even a read-only transaction may do.
	isCommit bool
}

func (q *query) part(statement sqltext.Statement) *query {
	part := &query{Query: q.Query, ctx: q.ctx, statements: []sqltext.Statement{statement}}
	part.SQL = statement.Text
	return part
}

func (q *query) first() sqltext.Statement {
	if len(q.statements) == 0 {
		return sqltext.Statement{}
	}
	return q.statements[0]
}

func (q *query) all(is func(sqltext.Statement) bool) bool {
	return !slices.ContainsFunc(q.statements, func(s sqltext.Statement) bool { return !is(s) })
}

// Run does a query in the sandbox.
func (c *Client) Run(ctx context.Context, sent Query) error {
	sent.SQL = strings.Replace(sent.SQL, isCoveredMark, "'"+IsCoveredAnswer+"'", 1)
	return c.inTurn(&query{Query: sent, ctx: ctx}, c.split)
}

// Describe lets prepare have the database check some SQL, unless the sandbox handles that SQL itself.
func (c *Client) Describe(ctx context.Context, sql string, prepare func(context.Context, Backend) error) error {
	send := func(ctx context.Context, on Backend, _ string, _ sqltext.Change) (Result, error) {
		return Result{}, prepare(ctx, on)
	}
	return c.inTurn(&query{Query: Query{SQL: sql, Send: send}, ctx: ctx, onlyDescribes: true}, func(q *query) error {
		if slices.ContainsFunc(q.statements, c.needsCare) {
			return nil
		}
		return c.attempt(q)
	})
}

// Close ends what closing a real connection would end: the app's transaction, its temporary tables and its held cursors.
func (c *Client) Close() {
	if c.link == nil || c.tx == nil && !c.hasOwnObjects {
		return
	}
	var cleanUp string
	_ = c.session.withConnection(context.Background(), func() (err error) {
		if c.tx != nil {
			err = c.rollBack()
		}
		if c.lockOwner == c {
			c.lockOwner = nil
		}
		cleanUp = c.server.forget(c)
		return err
	})
	if cleanUp != "" {
		c.settings, c.sessionMode = settings{}, mode{}
		_ = c.Run(context.Background(), Query{SQL: cleanUp, Send: func(ctx context.Context, on Backend, sql string, _ sqltext.Change) (Result, error) {
			return Result{}, on.Exec(ctx, sql)
		}})
	}
}

// inTurn runs work when it is the query's turn. It starts again in a new session if the old session is closed, unless
// some of the work has been sent.
func (c *Client) inTurn(q *query, work func(*query) error) (err error) {
	for range 2 {
		if err := checkSpoiled(); err != nil && !sqltext.First(q.SQL, sqltext.Unknown).StartsWith("ROLLBACK") {
			return err
		}
		link, failed := c.Source.current(q.ctx)
		if failed != nil {
			return failed
		}
		if c.link = link; c.tx != nil && c.tx.session != c.session && sandbox.IsAtomic() && c.tx.hold < holdsAll { // it has lost nothing
			c.tx.session, c.tx.hold = c.session, holdsNothing
		} else if c.tx != nil && c.tx.session != c.session {
			*c.tx = transaction{session: c.session, levels: []*level{{settings: c.tx.levels[0].settings}}, isPretended: c.tx.isPretended, failure: errRolledBackMeanwhile}
		}
		q.statements = sqltext.Split(q.SQL, c.Dialect)
		if err = c.awaitTurn(q); err != nil {
			return err
		}
		err = c.session.useAndUnlock(func() error {
			defer c.updateStatus()
			defer c.restartIfUnused()
			return work(q)
		})
		if err != errRetired {
			break
		}
	}
	return err
}

// split sends the statements of a query together if it can.
func (c *Client) split(q *query) error {
	// Whether MySQL takes several statements at once was settled by the connection that holds the socket.
	mayNotTakeSeveral := c.Dialect == sqltext.MySQL && c.backend != c.conn && len(q.Args) == 0
	switch {
	case len(q.statements) == 1:
		if s := q.first(); c.Dialect == sqltext.PostgreSQL && c.tx == nil && s.StartsWith("LOCK") {
			return c.raise(noTransaction("LOCK TABLE"))
		}
		return c.route(q)
	case len(q.statements) == 0 || !mayNotTakeSeveral && !slices.ContainsFunc(q.statements, c.needsCare):
		return c.attempt(q)
	case len(q.Args) > 0:
		return sandbox.Error("the sandbox cannot run this string of several statements with arguments; send them one at a time")
	}
	for _, statement := range q.statements {
		if refused := c.server.refusal(statement); refused != nil && !sandbox.IsStartingUp() && !c.isNeedless(statement) {
			return refused.in(c.session)
		}
	}
	for _, statement := range q.statements {
		if err := c.route(q.part(statement)); err == errRetired {
			return sandbox.Error(errRetired + " during this query")
		} else if err != nil {
			return err
		}
	}
	return nil
}

// needsCare reports whether a statement cannot be passed on among others.
func (c *Client) needsCare(statement sqltext.Statement) bool {
	changesPrepared := c.Dialect == sqltext.PostgreSQL && statement.StartsWith("PREPARE", "DEALLOCATE")
	return statement.Control() != sqltext.None || changesPrepared || c.isIgnored(statement) || c.server.refusal(statement) != nil
}

// isIgnored is for what would end the transaction or disarm it, and has no use while connections take turns.
func (c *Client) isIgnored(statement sqltext.Statement) bool {
	if c.Dialect == sqltext.MySQL { // --atomic refuses these instead
		return statement.StartsWith("LOCK", "UNLOCK") && strings.HasPrefix(statement.Word(1), "TABLE")
	}
	return statement.StartsWith("DISCARD", "CLOSE") && statement.Word(1) == "ALL"
}

// route does a query of one statement.
func (c *Client) route(q *query) error {
	statement := q.first()
	if refused := c.server.refusal(statement); refused != nil {
		return c.cannotUndo(q, refused)
	}
	if control := statement.Control(); control != sqltext.None {
		return c.control(q.ctx, control, statement)
	}
	if c.isIgnored(statement) {
		if statement.StartsWith("DISCARD") {
			c.settings, c.prepared, c.sessionMode = settings{}, nil, mode{}
		}
		return nil
	}
	err := c.attempt(q)
	isInRealTransaction := c.Dialect == sqltext.PostgreSQL && c.realTransaction() != nil // where it would fail anyway
	if err != nil && c.closedBy == nil && !isInRealTransaction && c.server.refusedInTransaction(err) {
		return c.cannotUndo(q, &refusal{cause: err})
	}
	if sandbox.IsStartingUp() && needsCommit(err) {
		sandbox.Note("this needs what came before it to be committed; %s: %s", startOnceForReal, statement.Summary())
	}
	return err
}
