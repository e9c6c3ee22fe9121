package sqltap

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"

	"instructor/link/sql/sqltext"
)

// RefuseUncounted refuses work whose rows the row limit cannot count. It returns nil if the limit does not apply.
func RefuseUncounted(ctx context.Context, what string) error {
	if !IsLimited(ctx) {
		return nil
	}
	return stopStatement(fmt.Errorf("--max-rows refuses %s, since the database would not say how many rows it changes", what))
}

// checkCountable refuses a write that runAlone could not count.
func (t *Tally) checkCountable(ctx context.Context, change sqltext.Change) error {
	switch {
	case change.IsAmongOthers:
		return stopStatement(fmt.Errorf("--max-rows cannot count %s among other statements; send them one at a time", change.Uncounted))
	case change.Uncounted != "":
		return RefuseUncounted(ctx, change.Uncounted)
	case t.dialect == sqltext.Unknown:
		return stopStatement(errors.New("--max-rows allows writes only to SQLite, PostgreSQL and MySQL"))
	}
	return nil
}

// runAlone does a write in a transaction or a savepoint of its own, and keeps the write only if its count fits the
// limit. write returns nil if the database gives no count.
func (t *Tally) runAlone(ctx context.Context, conn Counted, first sqltext.Statement, write func() (counts, error)) error {
	const savepoint = "SAVEPOINT instructor_limit"
	begin, keep, undo := savepoint, "RELEASE "+savepoint, []string{"ROLLBACK TO " + savepoint, "RELEASE " + savepoint}
	isInTransaction := len(t.levels) > 0
	if !isInTransaction && t.dialect != sqltext.SQLite {
		begin, keep, undo = "BEGIN", "COMMIT", []string{"ROLLBACK"}
	}
	unseen := Quiet(context.WithoutCancel(ctx))
	if err := conn.Send(unseen, begin); err != nil {
		return err
	}
	position := len(t.levels)
	t.levels = append(t.levels, tallyLevel{})
	defer func() {
		if len(t.levels) > position { // write has panicked
			conn.Discard()
			t.Close()
		}
	}()

	writes, err := write()
	var refused error
	switch {
	case err != nil:
	case writes != nil:
		refused = t.add(writes, true)
	case HasRowLimit():
		refused = fmt.Errorf("--max-rows needs a count for %s, and the database gave none", first.Summary())
	default:
		_ = t.add(uncounted(first.Summary()), false)
	}
	if err == nil && refused == nil {
		if err = conn.Send(unseen, keep); err == nil {
			t.endFrom(position, true)
			return nil
		}
		if errors.Is(err, driver.ErrBadConn) {
			err = notRetried{err}
		}
	}
	t.endFrom(min(position, len(t.levels)), false)
	if refused == nil && isInTransaction && t.dialect == sqltext.PostgreSQL { // the app's transaction stays aborted, as in a real run
		t.follow(nil, err)
		return err
	}
	isUndone := t.undo(unseen, conn, undo)
	switch {
	case refused == nil:
		return err
	case !isUndone:
		_ = t.add(writes, false)
		return stopStatement(fmt.Errorf("%v. It was NOT rolled back, since the table has no transactions", refused))
	}
	return stopStatement(fmt.Errorf("%v, so the query was rolled back", refused))
}

// undo is false if MySQL warns that a table could not be rolled back.
func (t *Tally) undo(ctx context.Context, conn Counted, statements []string) (isComplete bool) {
	const incompleteRollback = "1196"
	isComplete = true
	for i, sql := range statements {
		if err := conn.Send(ctx, sql); err != nil {
			if t.dialect != sqltext.SQLite { // in SQLite, the error means that it has rolled back already
				conn.Discard()
			}
			t.Close()
			break
		}
		if i == 0 && t.dialect == sqltext.MySQL {
			isComplete = !slices.ContainsFunc(conn.Ask(ctx, "SHOW WARNINGS"), func(row []string) bool { return row[1] == incompleteRollback })
		}
	}
	return isComplete
}

// notRetried hides driver.ErrBadConn, after which database/sql would send again a write that may have been committed.
type notRetried struct{ cause error }

func (e notRetried) Error() string      { return e.cause.Error() }
func (e notRetried) As(target any) bool { return errors.As(e.cause, target) }
