package sqltap

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

func (c *conn) Begin() (driver.Tx, error) { return c.BeginTx(context.Background(), driver.TxOptions{}) }

func (c *conn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	t, begin := &tx{conn: c, ctx: context.WithoutCancel(ctx)}, "BEGIN"
	isByText := false
	if sandbox.IsAtomic() {
		if err := c.routeAtomic(ctx, begin); err != nil {
			return nil, err
		}
	}
	if c.coverage != closed && c.coverage != coveredBelow && c.client == nil && MayNotWrite(ctx) {
		dialect, _ := c.dialect(ctx)
		options.ReadOnly = options.ReadOnly || dialect == sqltext.MySQL // MySQL cannot make a transaction read-only later
		isByText = dialect == sqltext.SQLite && sandbox.RefusesWrites() // the driver might take the write lock at once
	}
	if isByText {
		_, err := c.exec(ctx, begin, nil, nil)
		return t, err
	}
	if level := sql.IsolationLevel(options.Isolation); c.client != nil && level != sql.LevelDefault { // the sandbox reads only the text
		begin += " ISOLATION LEVEL " + strings.ToUpper(level.String())
	}
	if options.ReadOnly {
		begin += " READ ONLY"
	}
	_, err := c.exec(ctx, begin, nil, func(ctx context.Context) (_ driver.Result, err error) {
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
	hasFailed := t.client != nil && t.client.TxStatus() == 'E'
	if err := t.end("COMMIT", driver.Tx.Commit); err != nil || !hasFailed {
		return err
	}
	return t.connector.failedCommitError(t.ctx)
}

// failedCommitError is the driver's own error for committing a transaction in which a statement has failed. Apps compare
// it with a variable of the driver's, so the only way to get it is to fail such a commit on a spare connection.
func (c *connector) failedCommitError(ctx context.Context) error {
	if known := c.failedCommit.Load(); known != nil {
		return *known
	}
	var failure error = sandbox.Error("commit unexpectedly resulted in rollback")
	spare, err := c.connectBackend(ctx)
	if err != nil {
		return failure
	}
	defer spare.Close()
	if tx, err := beginOn(ctx, connOf(spare), driver.TxOptions{ReadOnly: true}); err == nil && spare.Exec(ctx, "SELECT 1 / 0") != nil {
		failure = tx.Commit()
		c.failedCommit.Store(&failure)
	}
	return failure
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
