package sqltap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

const cancelAfter = 3 * time.Second

var (
	// ErrRolledBack is the result of committing a transaction in which a statement failed, in PostgreSQL.
	ErrRolledBack = errors.New("commit unexpectedly resulted in rollback")
	errAborted    = errors.New("current transaction is aborted, commands ignored until end of transaction block")
	errOlder      = errors.New("this transaction began before the sandbox, which could not undo it")
)

// A Client is one of the app's connections, under the sandbox.
type Client struct {
	*Shared
	tx *transaction
}

// A transaction is one of the app's, played by a savepoint.
type transaction struct {
	savepoint    string
	writesBefore int // of all clients
	writes       int
	hasFailed    bool
	restore      []string // statements that undo its SET LOCALs
}

// CheckOlderTransaction is for a connection in a real transaction. A worker may finish that, and the
// console may not add to it.
func CheckOlderTransaction(ctx context.Context) error {
	if w := watcherOf(ctx); w != nil && !w.Everything {
		return errOlder
	}
	return nil
}

// InTransaction reports whether the app has begun one on this connection.
func (c *Client) InTransaction() bool { return c.tx != nil }

// Run does some SQL. It calls send for each part that the database should get, which must read the whole
// result: the connection is someone else's afterwards.
func (c *Client) Run(ctx context.Context, sql string, hasArgs bool, send func(ctx context.Context, sql string) error) error {
	statements := split(sql, c.Dialect)
	strongest := reads
	for _, s := range statements {
		if err := c.checkUndoable(s); err != nil {
			return err
		}
		strongest = max(strongest, s.effect(c.Dialect))
	}
	if strongest > writes && len(statements) > 1 && hasArgs {
		return errors.New("the sandbox cannot run statements with arguments and transaction control in one string")
	}
	return c.withTurn(ctx, func() error {
		sendWhole := func(sql string) error {
			return withLateCancel(ctx, func(ctx context.Context) error { return send(ctx, sql) })
		}
		if c.noteLocalSettings(sql); strongest <= writes {
			return c.pass(strongest, func() error { return sendWhole(sql) })
		}
		for _, s := range statements {
			if err := c.perform(s, sendWhole); err != nil {
				return err
			}
		}
		return nil
	})
}

// withLateCancel lets a cancelled query run on for a while, and then fails it. To cancel one for real, a driver closes
// the connection, and that would end the sandbox. Only the console's own statement may go that far.
func withLateCancel(ctx context.Context, run func(context.Context) error) error {
	late, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	if watcherOf(ctx) != nil {
		defer context.AfterFunc(ctx, func() { time.AfterFunc(cancelAfter, cancel) })()
	}
	err := run(late)
	return cmp.Or(ctx.Err(), err)
}

// Describe lets prepare have the database check some SQL, unless it is for the sandbox to do.
func (c *Client) Describe(ctx context.Context, sql string, prepare func() error) error {
	if slices.ContainsFunc(split(sql, c.Dialect), func(s statement) bool { return s.effect(c.Dialect) > writes }) {
		return nil
	}
	return c.withTurn(ctx, func() error { return c.pass(reads, prepare) })
}

func (c *Client) perform(s statement, send func(sql string) error) error {
	switch e := s.effect(c.Dialect); e {
	case begins:
		return c.beginTransaction()
	case commits, rollsBack:
		if err := c.endTransaction(e == commits); err != nil || !s.has("CHAIN") || s.has("NO") {
			return err
		}
		return c.beginTransaction()
	case isIgnored:
		if !s.startsWith("PRAGMA") || s.has("WAL_CHECKPOINT") {
			return nil
		}
		return send("PRAGMA " + s.words[slices.IndexFunc(s.words, func(word string) bool { return word == "=" || word == "(" })-1])
	case setsForeignKeys:
		return c.setForeignKeys(s)
	default:
		if c.tx != nil && s.startsWith("ROLLBACK") {
			c.tx.hasFailed = false
		}
		return c.pass(e, func() error { return send(s.text) })
	}
}

// pass hands a statement to the database. The app's transaction fails with it where a real one would.
func (c *Client) pass(e effect, send func() error) error {
	if c.tx != nil && c.tx.hasFailed {
		return errAborted
	}
	err := c.attempt(e == changesSavepoints, send)
	c.record(e, err)
	return err
}

func (c *Client) record(e effect, err error) {
	if err == nil && e == writes {
		if c.writes++; c.tx != nil {
			c.tx.writes++
		}
	}
	if err != nil && c.tx != nil && c.Dialect == PostgreSQL {
		c.tx.hasFailed = true
	}
}

// setForeignKeys steps out of the transaction, where SQLite would ignore it, if nothing is lost by that.
func (c *Client) setForeignKeys(s statement) error {
	if c.writes > 0 || len(c.transactions) > 0 {
		return nil
	}
	if err := c.Backend.Exec("ROLLBACK"); err != nil {
		return c.lose(err)
	}
	failed := c.Backend.Exec(s.text)
	if err := c.begin(); err != nil {
		return c.lose(err)
	}
	return failed
}

func (c *Client) beginTransaction() error {
	if c.tx != nil {
		return nil
	}
	c.begun++
	tx := &transaction{savepoint: fmt.Sprint("SAVEPOINT instructor_", c.begun), writesBefore: c.writes}
	if err := c.Backend.Exec(tx.savepoint); err != nil {
		return c.lose(err)
	}
	c.tx, c.transactions = tx, append(c.transactions, tx)
	return nil
}

func (c *Client) endTransaction(commit bool) error {
	tx := c.tx
	if tx == nil {
		return nil
	}
	position := slices.Index(c.transactions, tx)
	c.tx, c.transactions = nil, slices.Delete(c.transactions, position, position+1)

	// Savepoints are a stack, so a rollback also undoes what other connections have done since.
	othersWrote := c.writes-tx.writesBefore > tx.writes
	if (!commit || tx.hasFailed) && (tx.writes > 0 || !othersWrote) {
		if err := c.rollBackTo(tx, c.transactions[position:]); err != nil {
			return err
		}
		if othersWrote {
			current.Load().Warn("in the sandbox, a rollback has also undone what other connections wrote during its transaction")
		}
	}
	for i := len(tx.restore) - 1; i >= 0 && commit; i-- {
		_ = c.attempt(false, func() error { return c.Backend.Exec(tx.restore[i]) }) // c.lost is returned below
	}
	if len(c.transactions) == position { // releasing an earlier one would drop the later ones
		_ = c.attempt(true, func() error { return c.Backend.Exec("RELEASE " + tx.savepoint) }) // the app may have dropped it
	}
	if commit && tx.hasFailed {
		return ErrRolledBack
	}
	return c.lost
}

func (c *Client) rollBackTo(tx *transaction, later []*transaction) error {
	if err := c.attempt(true, func() error { return c.Backend.Exec("ROLLBACK TO " + tx.savepoint) }); err != nil {
		return err
	}
	c.writes = tx.writesBefore
	for _, other := range later {
		other.writesBefore, other.writes = c.writes, 0
		if err := c.Backend.Exec(other.savepoint); err != nil {
			return c.lose(err)
		}
	}
	return nil
}

// Close rolls back the transaction that the app has left open, as closing a real connection would.
func (c *Client) Close() {
	if c.tx != nil {
		_ = c.withTurn(context.Background(), func() error { return c.endTransaction(false) })
	}
}
