package sqltap

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltext"
)

// A Tally follows one connection's transactions, and counts what the console's queries change in them.
type Tally struct {
	levels  []tallyLevel // the open transaction, and then its savepoints
	dialect sqltext.Dialect
	// isAborted is PostgreSQL's state after an error in a transaction, in which COMMIT rolls back.
	isAborted bool
	// isPretended is set if the app's Sandbox function began the transaction. Its statements run as if there were no
	// transaction.
	isPretended bool
	// MySQL's autocommit, which is asked for before the first write and after it has been set.
	knowsAutocommit, lacksAutocommit bool
}

type tallyLevel struct {
	savepoint string
	pending   counts
}

// A Counted is what a Tally needs of its connection.
type Counted interface {
	// Dialect may have to ask the database.
	Dialect(context.Context) (sqltext.Dialect, error)
	// Send runs SQL as the app would, so in the sandbox if that is on.
	Send(ctx context.Context, sql string) error
	// Ask is Send for a query, whose rows it gives as text. It gives no rows if the query fails.
	Ask(ctx context.Context, sql string) [][]string
	// Client is nil unless the connection shares the sandbox's session.
	Client() *sqlrollback.Client
	// Discard makes sure that the connection is not used again.
	Discard()
}

// A Work runs a query. If the change has an Action, the Work must run the query to its end, and return the database's count.
// A count that is negative is not known.
type Work func(ctx context.Context, change sqltext.Change) (rows int64, _ error)

// talliedKey keeps a driver that is built on pgx from counting a query again.
type talliedKey struct{}

// Run does a query of the app's or of the console's.
func (t *Tally) Run(ctx context.Context, conn Counted, sql string, work Work) error {
	if ctx.Value(talliedKey{}) != nil {
		_, err := work(ctx, sqltext.Change{})
		return err
	}
	isConsoles, first := IsConsoles(ctx), sqltext.FirstWord(sql)
	isWrite := first == "INSERT" || first == "UPDATE" || first == "DELETE"
	ctx = context.WithValue(ctx, talliedKey{}, true)
	if first == "SELECT" && (!isConsoles || conn.Client() == nil) || isWrite && !isConsoles { // there is no need to parse the SQL
		_, err := work(ctx, sqltext.Change{})
		if t.follow(nil, err); isWrite && err == nil && hasConsole.Load() {
			written.others.Add(1)
		}
		return err
	}

	if isConsoles && t.dialect == sqltext.Unknown {
		var err error
		if t.dialect, err = conn.Dialect(ctx); err != nil {
			return err
		}
	}
	statements := sqltext.Split(sql, t.dialect)
	var change sqltext.Change
	if isConsoles {
		change = sqltext.ChangeOf(statements)
	}
	if isConsoles && t.dialect == sqltext.MySQL {
		if err := t.prepareMySQL(ctx, conn, statements, change); err != nil {
			return err
		}
	}
	if change != (sqltext.Change{}) && (HasRowLimit() || change.Action == sqltext.Several) {
		return t.runAlone(ctx, conn, change, statements[0], work)
	}
	rows, err := work(ctx, change)
	switch {
	case err != nil && change.Action != "" && statements[0].HasPhrase("OR", "FAIL"): // SQLite keeps the rows before
		_ = t.add(uncounted(statements[0].Summary()), false)
	case err != nil || !isConsoles:
	case change.Action != "" && rows >= 0:
		_ = t.add(countOf(change, rows), false)
	case change.Uncounted != "":
		_ = t.add(uncounted(change.Uncounted), false)
	case change.Action != "" || readHasWritten(conn.Client(), statements):
		_ = t.add(uncounted(statements[0].Summary()), false)
	}
	t.follow(statements, err)
	return err
}

func (t *Tally) prepareMySQL(ctx context.Context, conn Counted, statements []sqltext.Statement, change sqltext.Change) error {
	if HasRowLimit() && conn.Client() == nil && slices.ContainsFunc(statements, func(s sqltext.Statement) bool { return s.StartsWith("LOCK") }) {
		return stopStatement(errors.New("--max-rows refuses LOCK TABLES, since the transaction around a write would release the locks"))
	}
	if change == (sqltext.Change{}) || len(t.levels) > 0 || conn.Client() != nil {
		return nil
	}
	if !t.knowsAutocommit {
		answer := conn.Ask(Quiet(ctx), "SELECT @@autocommit")
		t.knowsAutocommit, t.lacksAutocommit = len(answer) > 0, len(answer) > 0 && answer[0][0] == "0"
	}
	if t.lacksAutocommit {
		t.levels = []tallyLevel{{}}
	}
	return nil
}

// readHasWritten is true of SELECT refund(7), where the sandbox has asked the server. The server counts a lock on a row
// as a write too, so SELECT … FOR UPDATE is left out.
func readHasWritten(client *sqlrollback.Client, statements []sqltext.Statement) bool {
	return client != nil && client.HasWritten && len(statements) == 1 && statements[0].LooksLikeRead() && !statements[0].Has("FOR")
}

// add counts a write in the innermost level, or as committed if no transaction is open.
func (t *Tally) add(writes counts, isLimited bool) error {
	err := record(writes, isLimited)
	if err == nil {
		t.keep(writes)
	}
	return err
}

func (t *Tally) keep(pending counts) {
	if len(t.levels) == 0 || len(t.levels) == 1 && t.isPretended {
		settle(pending, true)
		return
	}
	for change, rows := range pending {
		t.levels[len(t.levels)-1].pending.add(change, rows)
	}
}

// endFrom ends a level and the levels inside it.
func (t *Tally) endFrom(position int, keeps bool) {
	ended := t.levels[position:]
	t.levels, t.isAborted = t.levels[:position:position], false
	for _, level := range ended {
		if keeps {
			t.keep(level.pending)
		} else {
			settle(level.pending, false)
		}
	}
}

// Close is for a connection that is closed, which rolls its transaction back.
func (t *Tally) Close() { t.endFrom(0, false) }

// follow does to the levels what some statements have done to the transaction.
func (t *Tally) follow(statements []sqltext.Statement, failed error) {
	if failed != nil {
		switch {
		case len(t.levels) == 0 || errors.Is(failed, driver.ErrSkip) || errors.Is(failed, context.Canceled):
		case len(statements) == 1 && (statements[0].Control() == sqltext.Commit || statements[0].Control() == sqltext.Rollback):
			t.Close()
		default:
			t.isAborted = t.dialect == sqltext.PostgreSQL && !t.isPretended
		}
		return
	}
	for _, statement := range statements {
		t.followOne(statement)
	}
}

func (t *Tally) followOne(statement sqltext.Statement) {
	control := statement.Control()
	if t.dialect == sqltext.MySQL && (control == sqltext.Begin || statement.ChangesSchema() && !statement.Has("TEMPORARY")) {
		t.endFrom(0, true) // these commit
	}
	if statement.StartsWith("SET") && statement.Has("AUTOCOMMIT") {
		if t.knowsAutocommit = false; t.lacksAutocommit && statement.Has("1", "ON", "TRUE") {
			t.endFrom(0, true)
		}
	}
	switch control {
	case sqltext.Begin:
		if len(t.levels) == 0 {
			t.levels, t.isPretended = []tallyLevel{{}}, sandbox.IsInSandboxFunc()
		}
	case sqltext.Commit, sqltext.Rollback:
		t.endFrom(0, control == sqltext.Commit && !t.isAborted)
		if t.isPretended = false; statement.HasPhrase("AND", "CHAIN") {
			t.levels = []tallyLevel{{}}
		}
	case sqltext.Savepoint:
		if len(t.levels) > 0 || t.dialect != sqltext.MySQL { // in SQLite it can begin a transaction
			t.levels = append(t.levels, tallyLevel{savepoint: statement.SavepointName()})
		}
	case sqltext.Release, sqltext.RollbackTo:
		for i := len(t.levels) - 1; i >= 0; i-- {
			if name := statement.SavepointName(); t.levels[i].savepoint == name {
				if t.endFrom(i, control == sqltext.Release); control == sqltext.RollbackTo {
					t.levels = append(t.levels, tallyLevel{savepoint: name})
				}
				return
			}
		}
	}
}
