package sqlrollback

import (
	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// control plays BEGIN, COMMIT and their kin. None of them reaches the server.
func (c *Client) control(control sqltext.Control, statement sqltext.Statement) error {
	switch control {
	case sqltext.Begin:
		if c.tx != nil && c.Dialect == sqltext.MySQL { // in MySQL, BEGIN commits the open transaction
			if err := c.endTransaction(true); err != nil {
				return err
			}
		}
		c.beginTransaction()
		setAccess(&c.tx.isReadOnly, statement)
	case sqltext.Commit, sqltext.Rollback:
		if c.tx == nil {
			return nil
		}
		wasReadOnly := c.tx.isReadOnly
		if err := c.endTransaction(control == sqltext.Commit); err != nil || !statement.HasPhrase("AND", "CHAIN") {
			return err
		}
		c.beginTransaction()
		c.tx.isReadOnly = wasReadOnly
	case sqltext.SetTransaction:
		switch {
		case statement.Has("CHARACTERISTICS") || c.Dialect == sqltext.MySQL && statement.Word(1) != "TRANSACTION":
			setAccess(&c.isReadOnly, statement)
		case c.Dialect == sqltext.MySQL:
			setAccess(&c.nextIsReadOnly, statement)
		case c.tx != nil:
			setAccess(&c.tx.isReadOnly, statement)
		}
	default:
		return c.controlSavepoint(control, statement.SavepointName())
	}
	return nil
}

func setAccess(isReadOnly *bool, statement sqltext.Statement) {
	*isReadOnly = statement.HasPhrase("READ", "ONLY") || *isReadOnly && !statement.HasPhrase("READ", "WRITE")
}

func (c *Client) beginTransaction() {
	if c.tx == nil {
		c.tx = &transaction{
			session: c.session, levels: []*level{{settings: c.settings.clone()}},
			isReadOnly: c.startsReadOnly() || c.nextIsReadOnly, isPretended: sandbox.IsInSandboxFunc(),
		}
		c.nextIsReadOnly = false
	}
}

func (c *Client) endTransaction(commit bool) error {
	tx := c.tx
	c.tx, c.settings.local = nil, nil
	if !tx.isPretended && (!commit || tx.failure != nil) {
		c.settings.session = tx.levels[0].settings.session
		if err := tx.rollBackTo(tx.levels[0]); err != nil {
			return err
		}
	}
	switch err := tx.forgetLevelsFrom(0); {
	case err != nil || !commit || tx.isPretended:
		return err
	case tx.failure == errAborted:
		return ErrRolledBack
	}
	return tx.failure
}

func (c *Client) controlSavepoint(control sqltext.Control, name string) error {
	tx := c.tx
	switch {
	case tx == nil && c.Dialect == sqltext.MySQL && control == sqltext.Savepoint:
		return nil
	case tx == nil:
		return sandbox.Error("a savepoint can only be used in a transaction")
	case tx.failure != nil && (tx.failure != errAborted || control != sqltext.RollbackTo):
		return tx.failure
	case control == sqltext.Savepoint:
		tx.levels = append(tx.levels, &level{name: name, settings: c.settings.clone()})
		return nil
	}
	position := tx.levelNamed(name)
	if position == 0 {
		if c.Dialect == sqltext.PostgreSQL {
			tx.failure = errAborted
		}
		return sandbox.Errorf("savepoint %q does not exist", name)
	}
	if control == sqltext.Release {
		return tx.forgetLevelsFrom(position)
	}
	tx.failure, c.settings = nil, tx.levels[position].settings.clone()
	if err := tx.rollBackTo(tx.levels[position]); err != nil {
		return err
	}
	return tx.forgetLevelsFrom(position + 1)
}
