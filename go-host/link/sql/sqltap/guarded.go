package sqltap

import (
	"context"
	"errors"
	"slices"

	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// A guard is the sandbox on a server, a refusal of writes, or the row limit. Only under a guard does this package send
// SQL of its own, or read a result on the app's behalf.

// A Counted is what a Tally needs of its connection under a guard.
type Counted interface {
	// Dialect may have to ask the database.
	Dialect(context.Context) (sqltext.Dialect, error)
	// Send runs SQL as the app would, so in the sandbox if there is a sandbox.
	Send(ctx context.Context, sql string) error
	// Ask is Send for a query, and gives the rows as text. It gives no rows if the query fails.
	Ask(ctx context.Context, sql string) [][]string
	// Client is nil unless the connection shares the sandbox's session.
	Client() *sqlrollback.Client
	// Discard makes sure that the connection is not used again.
	Discard()
}

// A Work runs a query. If the change has an Action, the query must run to its end, and Work must return the database's
// count. A negative count is not known.
type Work func(ctx context.Context, change sqltext.Change) (rows int64, _ error)

// IsLimited reports whether the row limit applies to the queries of a context.
func IsLimited(ctx context.Context) bool { return HasRowLimit() && IsConsoles(ctx) }

// Run does a query under a guard.
func (t *Tally) Run(ctx context.Context, conn Counted, sql string, work Work) (err error) {
	f := t.Follow(ctx, sql)
	ctx = asFollowed(ctx)
	if f.isConsoles && (f.isRead || conn.Client() != nil) {
		if t.dialect, err = conn.Dialect(ctx); err != nil {
			return err
		}
		f.read(sqltext.Split(sql, t.dialect))
		if err = t.prepareMySQL(ctx, conn, f); err != nil {
			return err
		}
	}
	if f.Change != (sqltext.Change{}) && (HasRowLimit() || f.Change.Action == sqltext.Several) {
		if err = t.checkCountable(ctx, f.Change); err != nil {
			return err
		}
		return t.runAlone(ctx, conn, f.statements[0], func() (counts, error) { return measure(ctx, conn, f.Change, work) })
	}
	rows, err := work(ctx, f.Change)
	if err == nil && f.isConsoles && f.Change == (sqltext.Change{}) && readHasWritten(conn.Client(), f.statements) {
		f.nameAsUncounted()
	}
	f.End(rows, err)
	return err
}

// RunTogether does several statements under the row limit, as one write. Each statement must have one count or change
// no rows. work returns a count for each.
func (t *Tally) RunTogether(ctx context.Context, conn Counted, statements []sqltext.Statement, work func(context.Context) ([]int64, error)) error {
	ctx = asFollowed(ctx)
	return t.runAlone(ctx, conn, statements[0], func() (counts, error) {
		rows, err := work(ctx)
		writes := counts{}
		for i := 0; err == nil && i < len(statements); i++ {
			if change := sqltext.ChangeOf(statements[i : i+1]); change.Action != "" {
				writes.add(sqltext.Change{Table: change.Table, Action: change.Action}, rows[i])
			}
		}
		return writes, err
	})
}

func (t *Tally) prepareMySQL(ctx context.Context, conn Counted, f Followed) error {
	if t.dialect != sqltext.MySQL || conn.Client() != nil {
		return nil
	}
	if HasRowLimit() && slices.ContainsFunc(f.statements, func(s sqltext.Statement) bool { return s.StartsWith("LOCK") }) {
		return stopStatement(errors.New("--max-rows refuses LOCK TABLES, since the transaction around a write would release the locks"))
	}
	if f.Change == (sqltext.Change{}) || t.IsInTransaction() {
		return nil
	}
	if !t.knowsAutocommit {
		answer := conn.Ask(Quiet(ctx), "SELECT @@autocommit")
		t.knowsAutocommit, t.lacksAutocommit = len(answer) > 0, len(answer) > 0 && answer[0][0] == "0"
	}
	if t.lacksAutocommit {
		t.EnterTransaction()
	}
	return nil
}

// readHasWritten is true of SELECT refund(7), where the sandbox has asked the server. The server counts a lock on a row
// as a write too, so SELECT … FOR UPDATE is left out.
func readHasWritten(client *sqlrollback.Client, statements []sqltext.Statement) bool {
	return client != nil && client.HasWritten && len(statements) == 1 && statements[0].LooksLikeRead() && !statements[0].Has("FOR")
}
