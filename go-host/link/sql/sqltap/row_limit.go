package sqltap

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"

	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

func (g Guarded) runWithinLimit(ctx context.Context, sql string, f Followed, send sqlrollback.Send) error {
	if err := g.prepareMySQL(ctx, f); err != nil {
		return err
	}
	if f.Change.Action == "" {
		result, err := send(ctx, g.Real, sql, f.Change)
		f.End(result.Affected, err)
		return err
	}
	return g.runAlone(ctx, f.statements, func() (sqlchanges.Writes, error) {
		result, err := send(ctx, g.Real, sql, f.Change)
		if f.Change.Action == sqltext.Several {
			return nil, err
		}
		return sqlchanges.Counted(f.Change, result.Affected), err
	})
}

// RunTogether does several statements under the row limit, as one write. Each statement must have one count or change
// no rows. work returns a count for each.
func (g Guarded) RunTogether(ctx context.Context, statements []sqltext.Statement, work func(context.Context) ([]int64, error)) error {
	ctx = asFollowed(ctx)
	return stopIfRefused(ctx, g.runAlone(ctx, statements, func() (sqlchanges.Writes, error) {
		rows, err := work(ctx)
		writes := sqlchanges.Writes{}
		for i := 0; err == nil && i < len(statements); i++ {
			if change := sqltext.ChangeOf(statements[i : i+1]); change.Action != "" {
				writes.Add(change, rows[i])
			}
		}
		return writes, err
	}))
}

func (g Guarded) prepareMySQL(ctx context.Context, f Followed) error {
	t := g.Tally
	if t.dialect != sqltext.MySQL || !f.isConsoles {
		return nil
	}
	if slices.ContainsFunc(f.statements, func(s sqltext.Statement) bool { return s.StartsWith("LOCK") }) {
		return sqlchanges.Refusal("--max-rows refuses LOCK TABLES, since the transaction around a write would release the locks")
	}
	if f.Change == (sqltext.Change{}) || t.IsInTransaction() {
		return nil
	}
	if !t.knowsAutocommit {
		answer, _ := g.Real.Query(ctx, "SELECT @@autocommit")
		t.knowsAutocommit, t.lacksAutocommit = len(answer) > 0, len(answer) > 0 && answer[0][0] == "0"
	}
	if t.lacksAutocommit {
		t.EnterTransaction()
	}
	return nil
}

// runAlone does a write in a transaction or a savepoint of its own, and keeps the write only if its count fits the
// limit. write returns nil if the database gives no count.
func (g Guarded) runAlone(ctx context.Context, statements []sqltext.Statement, write func() (sqlchanges.Writes, error)) error {
	const savepoint = "SAVEPOINT instructor_limit"
	begin, keep, undo := savepoint, "RELEASE "+savepoint, []string{"ROLLBACK TO " + savepoint, "RELEASE " + savepoint}
	t := g.Tally
	if !t.IsInTransaction() && t.dialect != sqltext.SQLite {
		begin, keep, undo = "BEGIN", "COMMIT", []string{"ROLLBACK"}
	}
	ctx = context.WithoutCancel(ctx)
	if err := g.Real.Exec(ctx, begin); err != nil {
		return err
	}
	hasReturned := false
	defer func() {
		if !hasReturned {
			g.Discard()
		}
	}()
	ask := func(sql string) ([][]string, error) { return g.Real.Query(ctx, sql) }
	measured, err := t.meter.Measure(ask, sqlchanges.Write{Dialect: t.dialect, Statements: statements, Run: write})
	hasReturned = true

	if err != nil {
		if t.follow(nil, err); !t.IsInTransaction() || t.dialect != sqltext.PostgreSQL { // there it stays aborted, as in a real run
			g.undo(ctx, undo)
		}
		return err
	}
	recorded, refused := sqlchanges.RecordWithinLimit(measured, statements[0])
	if refused != "" {
		if g.undo(ctx, undo) {
			return refused.RolledBack()
		}
		t.add(measured)
		return refused + ". It was NOT rolled back, since the table has no transactions"
	}
	if err = g.Real.Exec(ctx, keep); err == nil {
		t.keep(recorded)
		return nil
	}
	sqlchanges.Discard(recorded)
	if g.undo(ctx, undo); errors.Is(err, driver.ErrBadConn) {
		return notRetried{err}
	}
	return err
}

// undo is false if MySQL warns that a table could not be rolled back.
func (g Guarded) undo(ctx context.Context, statements []string) (isComplete bool) {
	const incompleteRollback = "1196"
	isComplete = true
	for i, sql := range statements {
		if err := g.Real.Exec(ctx, sql); err != nil {
			if g.Tally.Close(); g.Tally.dialect != sqltext.SQLite { // in SQLite, the error means that it has rolled back already
				g.Discard()
			}
			break
		}
		if i == 0 && g.Tally.dialect == sqltext.MySQL {
			warnings, _ := g.Real.Query(ctx, "SHOW WARNINGS")
			isComplete = !slices.ContainsFunc(warnings, func(row []string) bool { return row[1] == incompleteRollback })
		}
	}
	return isComplete
}

// notRetried hides driver.ErrBadConn, after which database/sql would send again a write that may have been committed.
type notRetried struct{ cause error }

func (e notRetried) Error() string      { return e.cause.Error() }
func (e notRetried) As(target any) bool { return errors.As(e.cause, target) }
