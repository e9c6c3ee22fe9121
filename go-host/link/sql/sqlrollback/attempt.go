package sqlrollback

import (
	"slices"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

// An effect is what the server says that a query has left.
type effect struct {
	wrote bool
	// isHeld is set for something else that lasts until the transaction ends, such as a cursor or a lock on a row.
	isHeld bool
	// hasSetBack is set if the query has set a sequence back, which has been put forward again.
	hasSetBack bool
}

// An outcome is how a query has ended inside its savepoint.
type outcome struct {
	effect
	writes   sqlchanges.Writes // as they were recorded
	failed   error
	isUndone bool
	// lost is set if the sandbox's own SQL has failed.
	lost error
}

// attempt runs a query inside a savepoint, since in PostgreSQL an error would spoil the whole sandbox. If it is the first
// to leave something in a transaction of the app's, that transaction keeps the savepoint.
func (c *Client) attempt(q *query) error {
	s, tx := c.session, c.realTransaction()
	if err := q.ctx.Err(); err != nil {
		return err
	} else if tx != nil && tx.failure != nil {
		return c.errorFor(tx.failure)
	}
	point, err := s.newSavepoint()
	if err != nil {
		return err
	}
	hasReturned := false
	defer func() {
		if !hasReturned && (s.rollBackTo(point) != nil || s.releaseUnused() != nil) {
			_ = s.lose(sandbox.Error("a query panicked"))
		}
	}()
	o := c.runIn(point, q)
	hasReturned = true

	if o.lost == nil {
		c.keep(point, q, o)
		o.lost = s.releaseUnused()
	}
	switch _, isRefusal := o.failed.(sqlchanges.Refusal); {
	case o.lost != nil && o.failed == nil && len(q.statements) > 0:
		point.add(nil, nil) // the query may have written, and must not be sent again
		return s.escaped(q.first(), o.lost)
	case o.lost != nil && s.lose(o.failed) == errRetired:
		return o.failed
	case o.lost != nil:
		return s.closedBy
	case o.failed != nil && !isRefusal && tx != nil && c.Dialect == sqltext.PostgreSQL:
		tx.failure = errAborted
	}
	return c.errorFor(o.failed)
}

func (c *Client) runIn(point *savepoint, q *query) (o outcome) {
	undo := func() {
		if o.lost == nil && !o.isUndone {
			o.isUndone, o.lost = true, c.rollBackTo(point)
		}
	}
	var change sqltext.Change
	if q.IsCounted {
		change = sqltext.ChangeOf(q.statements)
	}
	var measured sqlchanges.Writes
	wasStopped := false
	run := func() (_ sqlchanges.Writes, err error) {
		switch wasStopped, err = c.supervise(q, change); change.Action {
		case "":
			return sqlchanges.Writes{}, err
		case sqltext.Several:
			return nil, err
		}
		return sqlchanges.Counted(change, q.result.Affected), err
	}
	mayWrite := change != sqltext.Change{} || slices.ContainsFunc(q.statements, isReadThatMayWrite)
	if o.failed = c.server.before(c, q); o.failed == nil && q.IsCounted && mayWrite && !c.mayNotWrite(q) {
		measured, o.failed = c.meter.Measure(c.query, sqlchanges.Write{Dialect: c.Dialect, Statements: q.statements, Run: run})
	} else if o.failed == nil {
		measured, o.failed = run()
	}

	// MySQL and SQLite undo a failed statement themselves, and keep the statements before it. A MySQL transaction cannot be made
	// read-only halfway, so a query that may not write is always undone.
	if o.failed != nil && (c.Dialect == sqltext.PostgreSQL || wasStopped) || c.Dialect == sqltext.MySQL && c.mayNotWrite(q) {
		undo()
	}
	if o.lost == nil {
		o.effect, o.lost = c.server.after(c, q, o.failed)
	}
	switch {
	case o.lost != nil, o.isUndone && (!o.wrote || o.failed != nil):
		return o
	case o.isUndone:
		o.failed = errReadOnly
		return o
	}

	if refused := c.checkAtomic(o.effect); refused != nil {
		o.failed = refused
		undo()
		return o
	}
	if o.effect != (effect{}) && c.realTransaction() == nil && c.server.hasWorkAtCommit() {
		if _, o.failed = c.supervise(c.commitQuery(q.ctx), sqltext.Change{}); o.failed != nil {
			undo()
			return o
		}
	}
	if q.IsCounted {
		var refused sqlchanges.Refusal
		if o.writes, refused = record(q, change, measured, o); refused != "" {
			o.failed = refused.RolledBack()
			undo()
		}
	}
	return o
}

func isReadThatMayWrite(s sqltext.Statement) bool { return s.LooksLikeRead() && s.MayCallWriter() }

func record(q *query, change sqltext.Change, measured sqlchanges.Writes, o outcome) (sqlchanges.Writes, sqlchanges.Refusal) {
	if change.Action != "" && o.failed == nil {
		return sqlchanges.RecordWithinLimit(measured, q.first())
	} else if !o.wrote {
		return nil, ""
	}
	// A SELECT may have written in a way that was not measured. The server counts a lock on a row as a write too.
	isHidden := len(measured) == 0 && q.first().LooksLikeRead() && !q.first().TakesLocks()
	switch {
	case change.Uncounted != "":
		measured.AddAll(sqlchanges.Uncounted(change.Uncounted))
	case isHidden, len(measured) == 0 && sandbox.IsAtomic(): // where the prompt must show that something is pending
		measured.AddAll(sqlchanges.Uncounted(q.first().Summary()))
	case len(measured) == 0:
		return nil, ""
	}
	return sqlchanges.RecordWithinLimit(measured, q.first())
}

// keep gives what a query has left to its transaction, or else counts it as committed.
func (c *Client) keep(point *savepoint, q *query, o outcome) {
	tx := c.realTransaction()
	if q.onlyDescribes || o.isUndone {
		o.effect = effect{}
	} else {
		o.isHeld = o.isHeld || !q.all(isPlainRead)
		c.noteSharedLock(q.first())
	}
	hasWritten := o.wrote || len(o.writes) > 0
	if tx != nil && (hasWritten || o.isHeld) {
		tx.place(point)
		tx.take(holdsAll)
	} else if tx != nil && tx.hasSnapshot && !q.onlyDescribes {
		tx.take(holdsSnapshot)
	} else if tx != nil {
		tx.take(holdsNothing)
	}
	if !hasWritten {
		return
	}
	if !c.isPending() {
		c.firstWrite = q.first().Summary()
	}
	if point.add(tx, o.writes); tx == nil {
		markCommitted(o.writes)
		if len(c.holders) > 0 && q.all(isPlainRead) && c.holders[0].hold == holdsSnapshot {
			c.noteOverlap(q, "that must not see its writes")
		}
	}
}
