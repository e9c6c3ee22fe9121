package sqlrollback

import (
	"slices"
	"strings"
	"testing"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

func TestTransactionsBecomeSavepoints(t *testing.T) {
	for _, c := range []struct {
		name        string
		steps, kept []string
	}{
		{"COMMIT with no transaction", []string{"COMMIT", "ROLLBACK"}, nil},
		{"COMMIT", []string{"BEGIN", write, write2, "COMMIT"}, []string{write, write2}},
		{"ROLLBACK", []string{write2, "BEGIN", write, "ROLLBACK"}, []string{write2}},
		{"a transaction in one string", []string{"BEGIN; " + write + "; COMMIT"}, []string{write}},
		{"AND CHAIN", []string{"BEGIN", write, "COMMIT AND CHAIN", write2, "ROLLBACK"}, []string{write}},
		{"the app's savepoint can be rolled back to twice",
			[]string{"BEGIN", write, "SAVEPOINT x", write2, "ROLLBACK TO x", write2, "ROLLBACK TO x", "COMMIT"}, []string{write}},
		{"a savepoint that comes before any write", []string{"BEGIN", "SAVEPOINT x", write, "ROLLBACK TO x", write2, "COMMIT"}, []string{write2}},
		{"a released savepoint is rolled back with its transaction",
			[]string{"BEGIN", write, "SAVEPOINT x", write2, "RELEASE SAVEPOINT x", "ROLLBACK"}, nil},
		{"a savepoint that does not exist", []string{"BEGIN", "ROLLBACK TO x => does not exist", "ROLLBACK"}, nil},
	} {
		onBothServers(t, c.name, func(t *testing.T, f *fixture) {
			f.play(c.steps...)
			f.expectKept(c.kept...)
			if len(f.notes) > 0 {
				t.Errorf("the notes are %q", f.notes)
			}
		})
	}
}

func TestAnEmptyTransactionSendsNothing(t *testing.T) {
	onBothServers(t, "with a savepoint", func(t *testing.T, f *fixture) {
		f.play("BEGIN", "SAVEPOINT x", "COMMIT")
		expectLines(t, "sent", f.executed)
	})
}

// These steps all run on one goroutine, so none of them can wait for its turn.
func TestTransactionsThatOverlap(t *testing.T) {
	for _, c := range []struct {
		name        string
		steps, kept []string
		undoesOther bool
	}{
		{"rolling back a reader leaves others' writes alone", []string{"BEGIN", read, "b: " + write2, "ROLLBACK"}, []string{write2}, false},
		{"so does rolling back a lock", []string{"BEGIN", read + " FOR UPDATE", "b: " + write2, "ROLLBACK"}, []string{write2}, false},
		{"a rollback spares what others wrote before the transaction's first write",
			[]string{"BEGIN", read + " FOR UPDATE", "b: " + write2, write, "ROLLBACK"}, []string{write2}, false},
		{"a savepoint that is under another stays until that one ends",
			[]string{"BEGIN", write, "b: BEGIN", "b: " + write2, "COMMIT", "b: ROLLBACK"}, []string{write}, false},
		{"rolling back a writer undoes what others wrote meanwhile", []string{"BEGIN", write, "b: " + write2, "ROLLBACK"}, nil, true},
		{"a transaction whose writes were undone fails",
			[]string{"BEGIN", write, "b: BEGIN", "b: " + write2, "ROLLBACK", "b: " + read + " => has undone", "b: COMMIT => has undone", "b: " + read}, nil, true},
	} {
		onBothServers(t, c.name, func(t *testing.T, f *fixture) {
			f.play(c.steps...)
			f.expectKept(c.kept...)
			if f.hasNote("also undone") != c.undoesOther {
				t.Errorf("the notes are %q", f.notes)
			}
		})
	}
}

func TestSavepointsDoNotPileUpUnderTransactionsThatOverlap(t *testing.T) {
	onBothServers(t, "and a rollback that has lost its savepoint says so", func(t *testing.T, f *fixture) {
		f.play("BEGIN", write)
		for range 3 * mostBuried {
			f.play("b: BEGIN", "b: "+write, "COMMIT")
			f.a, f.b = f.b, f.a
			if open := len(slices.DeleteFunc(slices.Clone(f.kept), func(sql string) bool { return !isSavepoint(sql) })); open > mostBuried {
				t.Fatalf("%d savepoints are open", open)
			} else if open == 0 {
				break
			}
		}
		if f.play("ROLLBACK"); !f.hasNote("could not undo a transaction") {
			t.Errorf("the notes are %q", f.notes)
		}
		f.expectKept(strings.Split(strings.Repeat(write+";", f.writes), ";")[:f.writes]...)
	})
}

func TestEachServerKeepsItsOwnRulesForTransactions(t *testing.T) {
	const fails, aborted = bad + " => the server says no", " => current transaction is aborted"
	for _, c := range []struct {
		name        string
		dialect     sqltext.Dialect
		steps, kept []string
	}{
		{"an error aborts PostgreSQL's transaction", sqltext.PostgreSQL,
			[]string{"BEGIN", write, fails, read + aborted, "SAVEPOINT x" + aborted, "COMMIT", read}, nil},
		{"PostgreSQL recovers at a savepoint", sqltext.PostgreSQL,
			[]string{"BEGIN", write, "SAVEPOINT x", fails, "ROLLBACK TO x", read, "COMMIT"}, []string{write}},
		{"an error does not abort another connection", sqltext.PostgreSQL, []string{"BEGIN", fails, "b: " + write}, []string{write}},
		{"PostgreSQL ignores a second BEGIN", sqltext.PostgreSQL, []string{"BEGIN", write, "BEGIN", "ROLLBACK"}, nil},
		{"PostgreSQL has no savepoint outside a transaction", sqltext.PostgreSQL, []string{"RELEASE x => only be used in transaction blocks"}, nil},
		{"MySQL goes on after an error", sqltext.MySQL, []string{"BEGIN", write, fails, read, "COMMIT"}, []string{write}},
		{"MySQL commits at a second BEGIN", sqltext.MySQL, []string{"BEGIN", write, "BEGIN", "ROLLBACK"}, []string{write}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, c.dialect)
			f.play(c.steps...)
			f.expectKept(c.kept...)
		})
	}
}

func TestTxStatus(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	statuses := []byte{f.a.TxStatus()}
	for _, sql := range []string{"BEGIN", bad, "COMMIT"} {
		_ = f.exec(f.a, sql)
		statuses = append(statuses, f.a.TxStatus())
	}
	if string(statuses) != "ITEI" {
		t.Errorf("the statuses are %s", statuses)
	}
}

func TestClosingAClient(t *testing.T) {
	onBothServers(t, "rolls its transaction back", func(t *testing.T, f *fixture) {
		f.play("BEGIN", write)
		f.a.Close()
		f.expectKept()
	})
}

func TestTheTransactionOfTheAppsSandboxFunction(t *testing.T) {
	onBothServers(t, "is only pretended", func(t *testing.T, f *fixture) {
		sandbox.RunSandboxFunc(func() { f.play("BEGIN") })
		f.play(write, bad+" => the server says no", read, "ROLLBACK")
		f.expectKept(write)
	})
}
