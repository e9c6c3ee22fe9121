package sqltap

import (
	"context"
	"database/sql/driver"
	"errors"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

// A Tally follows a real connection's transactions, and counts what the console's queries change in them.
type Tally struct {
	levels  []tallyLevel // the open transaction, and then its savepoints
	dialect sqltext.Dialect
	meter   sqlchanges.Meter
	// isAborted is PostgreSQL's state after an error in a transaction, in which COMMIT rolls back.
	isAborted bool
	// isPretended is set if the app's Sandbox function began the transaction. Its statements run as if there were no
	// transaction.
	isPretended bool
	// MySQL's autocommit follows the app's SET statements. Under a guard, the server is asked too.
	knowsAutocommit, lacksAutocommit bool
}

type tallyLevel struct {
	savepoint string
	pending   sqlchanges.Writes
}

// UseDialect is for a driver that speaks to only one kind of database.
func (t *Tally) UseDialect(dialect sqltext.Dialect) { t.dialect = dialect }

// IsInTransaction reports whether the tally has seen a transaction begin, and has not seen it end.
func (t *Tally) IsInTransaction() bool { return len(t.levels) > 0 }

// EnterTransaction is for a transaction that the database begins by itself. It does nothing inside a transaction.
func (t *Tally) EnterTransaction() {
	if len(t.levels) == 0 {
		t.levels = []tallyLevel{{}}
	}
}

// LeaveTransaction is for a transaction that the database has said is over.
func (t *Tally) LeaveTransaction(isCommitted bool) { t.endFrom(0, isCommitted) }

// add counts a write in the innermost level, or as committed if no transaction is open.
func (t *Tally) add(writes sqlchanges.Writes) {
	sqlchanges.Record(writes)
	t.keep(writes)
}

// keep is add for writes that have been recorded.
func (t *Tally) keep(pending sqlchanges.Writes) {
	if len(t.levels) == 0 || len(t.levels) == 1 && t.isPretended {
		sqlchanges.Commit(pending)
	} else {
		t.levels[len(t.levels)-1].pending.AddAll(pending)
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
			sqlchanges.Discard(level.pending)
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
		isOn := statement.Has("1", "ON", "TRUE")
		if t.lacksAutocommit && isOn {
			t.endFrom(0, true)
		}
		t.knowsAutocommit, t.lacksAutocommit = false, !isOn && t.dialect == sqltext.MySQL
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
