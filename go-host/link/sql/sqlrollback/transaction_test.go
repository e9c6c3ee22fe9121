package sqlrollback

import (
	"testing"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

const (
	save1, undo1, release1 = "SAVEPOINT instructor_1", "ROLLBACK TO " + save1, "RELEASE " + save1
	save2, undo2, release2 = "SAVEPOINT instructor_2", "ROLLBACK TO " + save2, "RELEASE " + save2
)

func TestTransactionsBecomeSavepoints(t *testing.T) {
	for _, c := range []struct {
		name        string
		steps, want []string
	}{
		{"an empty transaction sends nothing", []string{"BEGIN", "SAVEPOINT x", "COMMIT"}, nil},
		{"COMMIT with no transaction sends nothing", []string{"COMMIT", "ROLLBACK"}, nil},
		{"COMMIT", []string{"BEGIN", write, write2, "COMMIT"}, []string{save1, write, write2, release1}},
		{"ROLLBACK", []string{"BEGIN", write, "ROLLBACK"}, []string{save1, write, undo1, release1}},
		{"a transaction in one string", []string{"BEGIN; " + write + "; COMMIT"}, []string{save1, write, release1}},
		{"AND CHAIN",
			[]string{"BEGIN", write, "COMMIT AND CHAIN", write2, "ROLLBACK"},
			[]string{save1, write, release1, save2, write2, undo2, release2}},
		{"the app's savepoint can be rolled back to twice",
			[]string{"BEGIN", write, "SAVEPOINT x", write2, "ROLLBACK TO x", write2, "ROLLBACK TO x", "COMMIT"},
			[]string{save1, write, save2, write2, undo2, write2, undo2, release2, release1}},
		{"a released savepoint is rolled back with its transaction",
			[]string{"BEGIN", write, "SAVEPOINT x", write2, "RELEASE SAVEPOINT x", "ROLLBACK"},
			[]string{save1, write, save2, write2, release2, undo1, release1}},
		{"a savepoint that does not exist", []string{"BEGIN", `ROLLBACK TO x => savepoint "x" does not exist`}, nil},
		{"a savepoint with no transaction", []string{"RELEASE SAVEPOINT x => only be used in a transaction"}, nil},
	} {
		onBothServers(t, c.name, func(t *testing.T, f *fixture) {
			f.play(c.steps...)
			expectLines(t, "sent", f.played(), c.want...)
		})
	}
}

func TestTransactionsThatOverlap(t *testing.T) {
	for _, c := range []struct {
		name        string
		steps, want []string
		wantNote    bool
	}{
		{"rolling back a reader leaves others' writes alone",
			[]string{"BEGIN", read, "b: " + write2, "ROLLBACK"},
			[]string{save1, read, write2, release1}, false},
		{"a rollback spares what others wrote before the transaction's first write",
			[]string{"BEGIN", read, "b: " + write2, write, "ROLLBACK"},
			[]string{save1, read, write2, save2, write, undo2, release2, release1}, false},
		{"a savepoint that is under another stays until that one ends",
			[]string{"BEGIN", write, "b: BEGIN", "b: " + write2, "COMMIT", "b: ROLLBACK"},
			[]string{save1, write, save2, write2, undo2, release2, release1}, false},
		{"rolling back a writer undoes what others wrote meanwhile",
			[]string{"BEGIN", write, "b: " + write2, "ROLLBACK"},
			[]string{save1, write, write2, undo1, release1}, true},
		{"a transaction whose writes were undone fails",
			[]string{"BEGIN", write, "b: BEGIN", "b: " + write2, "ROLLBACK", "b: " + read + " => has undone", "b: COMMIT => has undone", "b: " + read},
			[]string{save1, write, save2, write2, undo1, release1, read}, true},
	} {
		onBothServers(t, c.name, func(t *testing.T, f *fixture) {
			f.play(c.steps...)
			expectLines(t, "sent", f.played(), c.want...)
			if hasNote := len(f.notes) > 0; hasNote != c.wantNote {
				t.Errorf("the notes are %q", f.notes)
			}
		})
	}
}

func TestEachServerKeepsItsOwnRulesForTransactions(t *testing.T) {
	const fails, aborted = bad + " => the server says no", " => current transaction is aborted"
	for _, c := range []struct {
		name        string
		dialect     sqltext.Dialect
		steps, want []string
	}{
		{"an error aborts PostgreSQL's transaction", sqltext.PostgreSQL,
			[]string{"BEGIN", write, fails, read + aborted, "SAVEPOINT x" + aborted, "COMMIT => " + string(ErrRolledBack), read},
			[]string{save1, write, bad, undo1, release1, read}},
		{"PostgreSQL recovers at a savepoint", sqltext.PostgreSQL,
			[]string{"BEGIN", write, "SAVEPOINT x", fails, "ROLLBACK TO x", read, "COMMIT"},
			[]string{save1, write, save2, bad, undo2, read, release2, release1}},
		{"an error does not abort another connection", sqltext.PostgreSQL,
			[]string{"BEGIN", fails, "b: " + read},
			[]string{save1, bad, read}},
		{"PostgreSQL ignores a second BEGIN", sqltext.PostgreSQL,
			[]string{"BEGIN", write, "BEGIN", "ROLLBACK"},
			[]string{save1, write, undo1, release1}},
		{"MySQL goes on after an error", sqltext.MySQL,
			[]string{"BEGIN", write, fails, read, "COMMIT"},
			[]string{save1, write, bad, read, release1}},
		{"MySQL commits at a second BEGIN", sqltext.MySQL,
			[]string{"BEGIN", write, "BEGIN", "ROLLBACK"},
			[]string{save1, write, release1}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, c.dialect)
			f.play(c.steps...)
			expectLines(t, "sent", f.played(), c.want...)
		})
	}
}

func TestClosingAClient(t *testing.T) {
	onBothServers(t, "rolls its transaction back", func(t *testing.T, f *fixture) {
		f.play("BEGIN", write)
		f.a.Close()
		expectLines(t, "sent", f.played(), save1, write, undo1, release1)
	})
}

func TestTheTransactionOfTheAppsSandboxFunction(t *testing.T) {
	onBothServers(t, "is only pretended", func(t *testing.T, f *fixture) {
		sandbox.RunSandboxFunc(func() { f.play("BEGIN") })
		f.play(write, bad+" => the server says no", read, "ROLLBACK")
		expectLines(t, "sent", f.played(), write, bad, read)
	})
}
