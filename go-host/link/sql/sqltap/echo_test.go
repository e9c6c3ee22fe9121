package sqltap

import (
	"context"
	"database/sql/driver"
	"fmt"
	"testing"

	"instructor/link/sql/sqltext"
)

func (f *fixture) echoedLines() (lines []string) {
	for _, q := range f.echoed {
		lines = append(lines, fmt.Sprintf("%s %v: %d, %v", q.SQL, q.Args, q.Rows, q.Err))
	}
	return lines
}

func TestAQueryIsEchoedWithItsOutcome(t *testing.T) {
	f := newFixture(t, sqltext.SQLite)
	f.run("BEGIN", badWrite)
	_, _ = f.conn.ExecContext(f.ctx, updateTwo, "Ada", 42)
	_, _ = f.conn.ExecContext(Quiet(f.ctx), deleteThree)
	expectLines(t, "echoed", f.echoedLines(),
		"BEGIN []: -1, <nil>",
		badWrite+" []: -1, "+errDatabase.Error(),
		updateTwo+" [Ada 42]: 2, <nil>")
}

func TestAReadIsEchoedWhenItsRowsAreClosed(t *testing.T) {
	f := newFixture(t, sqltext.SQLite)
	rows, _ := f.conn.QueryContext(f.ctx, selectTwo)
	rows.Next()
	expectLines(t, "while the rows are open", f.echoedLines())
	rows.Close()
	expectLines(t, "afterwards", f.echoedLines(), selectTwo+" []: 1, <nil>")
}

func TestRowsThatOutliveTheirStatementAreEchoedOnceWithNoCount(t *testing.T) {
	f := newFixture(t, sqltext.SQLite)
	rows, _ := f.conn.QueryContext(f.ctx, selectTwo)
	f.endStatement()
	rows.Close()
	expectLines(t, "echoed", f.echoedLines(), selectTwo+" []: -1, <nil>")
}

func TestAQueryThatTheDriverWantsPreparedIsEchoedAndCountedOnce(t *testing.T) {
	f := newFixture(t, sqltext.SQLite)
	f.replyTo(updateTwo, reply{err: driver.ErrSkip}, reply{affected: 2})
	f.run(updateTwo)
	expectLines(t, "echoed", f.echoedLines(), updateTwo+" []: 2, <nil>")
	expectLines(t, "changes", changeLines(), "users: 2 updated, 2 committed")
}

func TestWhichQueriesAreTheConsoles(t *testing.T) {
	background := context.Background()
	for _, c := range []struct {
		name                    string
		run                     func(f *fixture, query func(context.Context))
		wantEchoed, wantCounted bool
	}{
		{"the statement's, with another context", func(_ *fixture, query func(context.Context)) { query(background) }, true, true},
		{"a goroutine that the statement starts", func(_ *fixture, query func(context.Context)) {
			done := make(chan struct{})
			go func() { query(background); close(done) }()
			<-done
		}, true, true},
		{"a goroutine that outlives the statement", func(f *fixture, query func(context.Context)) {
			f.endStatement()
			query(background)
		}, false, true},
		{"a worker", func(_ *fixture, query func(context.Context)) {
			asWorker(func() { query(background) })
		}, false, false},
		{"a worker with the statement's context", func(f *fixture, query func(context.Context)) {
			asWorker(func() { query(f.ctx) })
		}, true, true},
		{"a worker inside the console's function literal", func(f *fixture, query func(context.Context)) {
			asWorker(func() { defer Adopt(f.ctx)(); query(background) })
		}, true, true},
		{"a worker that has left the console's function literal", func(f *fixture, query func(context.Context)) {
			asWorker(func() { Adopt(f.ctx)(); query(background) })
		}, false, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, sqltext.SQLite)
			c.run(f, func(ctx context.Context) { _, _ = f.conn.ExecContext(ctx, updateTwo) })
			if isEchoed, isCounted := len(f.echoed) > 0, len(changeLines()) > 0; isEchoed != c.wantEchoed || isCounted != c.wantCounted {
				t.Errorf("echoed: %v, counted: %v; want %v, %v", isEchoed, isCounted, c.wantEchoed, c.wantCounted)
			}
		})
	}
}
