package sqlrollback

import (
	"cmp"
	"context"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

const (
	errAborted             = sandbox.Error("current transaction is aborted, commands ignored until end of transaction block")
	errUndone              = sandbox.Error("the sandbox has undone this transaction's writes, along with another transaction's")
	errRolledBackMeanwhile = sandbox.Error("the sandbox was rolled back during this transaction")
)

// A transaction is a transaction of the app's, which savepoints play.
type transaction struct {
	session *session
	// levels has its beginning, and then the app's own savepoints.
	levels []*level
	mode
	// isPretended is set if the app's Sandbox function began the transaction. Its statements run as if there were no
	// transaction.
	isPretended bool
	// endsAtRelease is set if SQLite's SAVEPOINT began the transaction.
	endsAtRelease bool
	// failure is the error that statements get until the transaction is rolled back.
	failure error

	// These are for turns.go. goroutine has sent the last statement.
	hold      hold
	goroutine int64
	lastUsed  time.Time
	isOverdue bool
}

// A mode is what BEGIN or SET TRANSACTION asks for.
type mode struct {
	isReadOnly bool
	// hasSnapshot says that the transaction must not see what others commit meanwhile.
	hasSnapshot bool
}

func (m *mode) read(s sqltext.Statement) {
	m.isReadOnly = s.HasPhrase("READ", "ONLY") || m.isReadOnly && !s.HasPhrase("READ", "WRITE")
	m.hasSnapshot = s.Has("REPEATABLE", "SERIALIZABLE") || m.hasSnapshot && !s.Has("COMMITTED", "UNCOMMITTED")
}

// TxStatus is as PostgreSQL reports it: I outside a transaction, T inside one, and E after a failure in it.
func (c *Client) TxStatus() byte { return cmp.Or(c.status, 'I') }

func (c *Client) updateStatus() {
	switch {
	case c.tx == nil:
		c.status = 'I'
	case c.tx.failure != nil:
		c.status = 'E'
	default:
		c.status = 'T'
	}
}

// realTransaction returns nil for a pretended transaction, except inside a savepoint of the app's.
func (c *Client) realTransaction() *transaction {
	if c.tx != nil && c.tx.isPretended && len(c.tx.levels) == 1 {
		return nil
	}
	return c.tx
}

func (c *Client) mayNotWrite(q *query) bool {
	if q.isCommit {
		return false
	} else if tx := c.realTransaction(); tx != nil {
		return q.MayNotWrite || tx.isReadOnly
	}
	return q.MayNotWrite || c.defaultMode().isReadOnly
}

func (c *Client) defaultMode() mode {
	m := mode{
		isReadOnly:  c.sessionMode.isReadOnly || c.link.isReadOnly,
		hasSnapshot: c.sessionMode.hasSnapshot || c.Dialect != sqltext.PostgreSQL,
	}
	if value, isSet := c.settings.session[readOnlyByDefault]; isSet {
		m.isReadOnly = value == "on"
	}
	for _, layer := range []map[string]string{c.defaults, c.settings.session} {
		m.hasSnapshot = m.hasSnapshot || layer[isolationByDefault] != "" && layer[isolationByDefault] != "read committed"
	}
	return m
}

// control plays BEGIN, COMMIT and their kin.
func (c *Client) control(ctx context.Context, control sqltext.Control, statement sqltext.Statement) error {
	switch control {
	case sqltext.Begin:
		if c.tx != nil && c.Dialect == sqltext.MySQL { // in MySQL, BEGIN commits the open transaction
			if err := c.commit(ctx); err != nil {
				return err
			}
		}
		c.begin()
		c.tx.read(statement)
	case sqltext.Commit, sqltext.Rollback:
		if c.tx == nil {
			return nil
		}
		chained, end := c.tx.mode, c.rollBack
		if control == sqltext.Commit {
			end = func() error { return c.commit(ctx) }
		}
		if err := end(); err != nil || !statement.HasPhrase("AND", "CHAIN") {
			return err
		}
		c.begin()
		c.tx.mode = chained
	case sqltext.SetTransaction:
		switch {
		case statement.Has("CHARACTERISTICS") || c.Dialect == sqltext.MySQL && statement.Word(1) != "TRANSACTION":
			c.sessionMode.read(statement)
		case c.Dialect == sqltext.MySQL:
			c.nextMode.read(statement)
		case c.tx != nil:
			c.tx.read(statement)
		}
	default:
		return c.controlSavepoint(control, statement)
	}
	return nil
}

func (c *Client) begin() {
	if c.tx == nil {
		c.tx = &transaction{session: c.session, levels: []*level{{settings: c.settings.clone()}}, mode: c.defaultMode(), isPretended: sandbox.IsInSandboxFunc()}
		c.tx.isReadOnly = c.tx.isReadOnly || c.nextMode.isReadOnly
		c.nextMode = mode{}
	}
}

// commit rolls back a transaction that has failed. As in PostgreSQL, that is no error if the app has seen the failure.
func (c *Client) commit(ctx context.Context) error {
	tx := c.tx
	failure := tx.failure
	if failure == nil && tx.hold == holdsAll && c.server.hasWorkAtCommit() {
		failure = c.attempt(c.commitQuery(ctx))
	}
	if failure == nil || tx.isPretended {
		return c.endTransaction()
	}
	if err := c.rollBack(); err != nil || failure == errAborted {
		return err
	}
	return failure
}

// commitQuery does what the server would do at a real commit. It may fail, or wait for a lock.
func (c *Client) commitQuery(ctx context.Context) *query {
	const sql = "COMMIT"
	send := func(ctx context.Context, on Backend, _ string, _ sqltext.Change) (Result, error) {
		return Result{}, c.server.commit(ctx, c, on)
	}
	return &query{Query: Query{SQL: sql, Send: send}, ctx: ctx, statements: sqltext.Split(sql, c.Dialect), isCommit: true}
}

func (c *Client) rollBack() error {
	tx := c.tx
	if !tx.isPretended {
		c.settings.session = tx.levels[0].settings.session
	}
	if err := cmp.Or(c.closedBy, tx.undoSince(tx.levels[0])); err != nil {
		c.tx, c.settings.local = nil, nil
		return err
	}
	return c.endTransaction()
}

func (c *Client) endTransaction() error {
	tx := c.tx
	c.tx, c.settings.local = nil, nil
	tx.giveUpTurn()
	tx.markCommitted() // after a rollback, there is nothing left to mark
	return tx.forgetLevelsFrom(0)
}

func (c *Client) controlSavepoint(control sqltext.Control, statement sqltext.Statement) error {
	tx, name := c.tx, statement.SavepointName()
	switch {
	case tx == nil && c.Dialect == sqltext.MySQL && control == sqltext.Savepoint:
		return nil
	case tx == nil && c.Dialect == sqltext.SQLite && control == sqltext.Savepoint: // which begins a transaction there
		c.begin()
		c.tx.endsAtRelease = true
		return c.controlSavepoint(control, statement)
	case tx == nil && c.Dialect == sqltext.PostgreSQL:
		return c.raise(noTransaction(map[sqltext.Control]string{sqltext.Release: "RELEASE ", sqltext.RollbackTo: "ROLLBACK TO "}[control] + "SAVEPOINT"))
	case tx == nil:
		return c.raise(noSavepoint(c.Dialect, name))
	case tx.failure != nil && (tx.failure != errAborted || control != sqltext.RollbackTo):
		return c.errorFor(tx.failure)
	case control == sqltext.Savepoint:
		tx.levels = append(tx.levels, &level{name: name, settings: c.settings.clone()})
		return nil
	}
	position := tx.levelNamed(name)
	if position == 0 {
		if c.Dialect == sqltext.PostgreSQL {
			tx.failure = errAborted
		}
		return c.raise(noSavepoint(c.Dialect, name))
	}
	if control == sqltext.Release && position == 1 && tx.endsAtRelease {
		return c.endTransaction()
	} else if control == sqltext.Release {
		return tx.forgetLevelsFrom(position)
	}
	tx.failure, c.settings = nil, tx.levels[position].settings.clone()
	if err := tx.undoSince(tx.levels[position]); err != nil {
		return err
	}
	return tx.forgetLevelsFrom(position + 1)
}

// levelNamed returns the position of the app's newest savepoint of that name, or 0.
func (tx *transaction) levelNamed(name string) int {
	position := len(tx.levels) - 1
	for position > 0 && tx.levels[position].name != name {
		position--
	}
	return position
}
