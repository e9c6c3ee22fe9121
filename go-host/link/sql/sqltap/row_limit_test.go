package sqltap

import (
	"context"
	"database/sql/driver"
	"errors"
	"testing"

	"instructor/link/goroutine/labels"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

const (
	limitSavepoint = "SAVEPOINT instructor_limit"
	releaseLimit   = "RELEASE " + limitSavepoint
	undoLimit      = "ROLLBACK TO " + limitSavepoint
)

func TestEachWriteRunsAloneUnderTheLimit(t *testing.T) {
	const tooMany = "this would have deleted 3 rows in orders, and taken the session to 3, past --max-rows 2, so the query was rolled back"
	for _, c := range []struct {
		name      string
		dialect   sqltext.Dialect
		inTx      bool
		sql       string
		wantSent  []string
		wantError string
	}{
		{"a read is left alone", sqltext.PostgreSQL, false, selectTwo, []string{selectTwo}, ""},
		{"a write that reaches the limit", sqltext.PostgreSQL, false, updateTwo, []string{"BEGIN", updateTwo, "COMMIT"}, ""},
		{"a write that passes the limit", sqltext.PostgreSQL, false, deleteThree, []string{"BEGIN", deleteThree, "ROLLBACK"}, tooMany},
		{"a write that fails", sqltext.PostgreSQL, false, badWrite, []string{"BEGIN", badWrite, "ROLLBACK"}, errDatabase.Error()},
		{"in a transaction, a write that fits", sqltext.PostgreSQL, true, updateTwo, []string{limitSavepoint, updateTwo, releaseLimit}, ""},
		{"in a transaction, a write that does not fit", sqltext.PostgreSQL, true, deleteThree, []string{limitSavepoint, deleteThree, undoLimit, releaseLimit}, tooMany},
		{"PostgreSQL's transaction stays aborted after an error", sqltext.PostgreSQL, true, badWrite, []string{limitSavepoint, badWrite}, errDatabase.Error()},
		{"SQLite needs only a savepoint", sqltext.SQLite, false, deleteThree, []string{limitSavepoint, deleteThree, undoLimit, releaseLimit}, tooMany},
		{"MySQL is asked whether the rollback worked", sqltext.MySQL, true, deleteThree, []string{limitSavepoint, deleteThree, undoLimit, "SHOW WARNINGS", releaseLimit}, tooMany},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, c.dialect)
			sqlchanges.SetLimit(sqlchanges.Limit{Most: 2})
			if c.inTx {
				f.run("BEGIN")
			}
			f.sent, f.echoed = nil, nil
			expectError(t, f.exec(c.sql), c.wantError)
			expectLines(t, "sent", f.sent, c.wantSent...)
			if c.wantError != "" {
				expectLines(t, "changes", changeLines())
			}
			if isStopped := f.stoppedBy != nil; isStopped != (c.wantError == tooMany) {
				t.Errorf("the statement was stopped by %v", f.stoppedBy)
			}
			if len(f.echoed) != 1 {
				t.Errorf("echoed %v, want only the app's query", f.echoed)
			}
		})
	}
}

func TestTheLimitIsOnTheSessionsTotal(t *testing.T) {
	for _, c := range []struct {
		name      string
		limit     sqlchanges.Limit
		before    []string
		wantError string
	}{
		{"earlier writes count", sqlchanges.Limit{Most: 4}, []string{deleteThree}, "taken the session to 5, past --max-rows 4"},
		{"writes that are not committed count", sqlchanges.Limit{Most: 4}, []string{"BEGIN", deleteThree}, "taken the session to 5"},
		{"writes that were rolled back do not count", sqlchanges.Limit{Most: 4}, []string{"BEGIN", deleteThree, "ROLLBACK"}, ""},
		{"the total carries over a reload", sqlchanges.Limit{Most: 4, Used: 3}, nil, "taken the session to 5"},
		{"a write of no rows passes a limit of 0", sqlchanges.Limit{}, []string{"DELETE FROM empty"}, "taken the session to 2"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, sqltext.PostgreSQL)
			sqlchanges.SetLimit(c.limit)
			f.run(c.before...)
			expectError(t, f.exec(updateTwo), c.wantError)
		})
	}
}

func TestEarlierWritesStayAfterARefusal(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	sqlchanges.SetLimit(sqlchanges.Limit{Most: 3})
	f.run("BEGIN", updateTwo)
	expectError(t, f.exec(deleteThree), "past --max-rows 3")
	f.run(insertOne, "COMMIT")
	expectLines(t, "changes", changeLines(), "users: 1 inserted, 1 committed", "users: 2 updated, 2 committed")
}

func TestTheLimitRefusesWhatItCannotCount(t *testing.T) {
	for _, c := range []struct {
		dialect   sqltext.Dialect
		sql, want string
	}{
		{sqltext.PostgreSQL, "TRUNCATE users", "--max-rows refuses TRUNCATE users"},
		{sqltext.PostgreSQL, "DROP TABLE users", "--max-rows refuses DROP TABLE users"},
		{sqltext.PostgreSQL, "ALTER TABLE users DROP name", "--max-rows refuses ALTER TABLE"},
		{sqltext.PostgreSQL, "CALL refund(7)", "--max-rows refuses CALL refund(7)"},
		{sqltext.SQLite, deleteThree + "; " + selectTwo, "send them one at a time"},
		{sqltext.MySQL, "LOCK TABLES users WRITE", "--max-rows refuses LOCK TABLES"},
		{sqltext.Unknown, updateTwo, "only to SQLite, PostgreSQL and MySQL"},
	} {
		t.Run(c.sql, func(t *testing.T) {
			f := newFixture(t, c.dialect)
			sqlchanges.SetLimit(sqlchanges.Limit{Most: 100})
			expectError(t, f.exec(c.sql), c.want)
			expectError(t, f.stoppedBy, c.want)
			expectLines(t, "sent", f.sent)
		})
	}
}

func TestTheLimitRefusesConnRaw(t *testing.T) {
	newFixture(t, sqltext.SQLite)
	sqlchanges.SetLimit(sqlchanges.Limit{Most: 100})
	_, err := lend(&conn{})
	expectError(t, err, "--max-rows refuses Conn.Raw")
}

func TestAWriteWithNoCountIsRolledBack(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	sqlchanges.SetLimit(sqlchanges.Limit{Most: 100})
	f.replyTo(updateTwo, reply{affected: -1})
	expectError(t, f.exec(updateTwo), "the database gave none")
	expectLines(t, "sent", f.sent, "BEGIN", updateTwo, "ROLLBACK")
}

func TestTheLimitAllowsTheAppsOwnWrites(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	sqlchanges.SetLimit(sqlchanges.Limit{})
	asWorker(func() {
		for _, sql := range []string{deleteThree, "TRUNCATE users"} {
			_, err := f.conn.ExecContext(context.Background(), sql)
			expectError(t, err, "")
		}
	})
	expectLines(t, "sent", f.sent, deleteThree, "TRUNCATE users")
}

func TestAWriteThatMySQLCannotRollBackIsCounted(t *testing.T) {
	f := newFixture(t, sqltext.MySQL)
	sqlchanges.SetLimit(sqlchanges.Limit{Most: 2})
	f.replyTo("SHOW WARNINGS", reply{rows: [][]driver.Value{{"Warning", int64(1196), "Some non-transactional changed tables couldn't be rolled back"}}})
	expectError(t, f.exec(deleteThree), "It was NOT rolled back")
	expectLines(t, "changes", changeLines(), "orders: 3 deleted, 3 committed")
}

func TestAWriteThatMayHaveBeenCommittedIsNotSentAgain(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	sqlchanges.SetLimit(sqlchanges.Limit{Most: 100})
	f.replyTo("COMMIT", reply{err: driver.ErrBadConn})
	if err := f.exec(updateTwo); err == nil || errors.Is(err, driver.ErrBadConn) {
		t.Errorf("the error is %v, want one that database/sql does not retry", err)
	}
}

func TestAConnectionThatCannotRollBackIsClosed(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	sqlchanges.SetLimit(sqlchanges.Limit{Most: 2})
	f.replyTo("ROLLBACK", reply{err: errDatabase})
	expectError(t, f.exec(deleteThree), "past --max-rows 2")
	if !f.isClosed {
		t.Error("the connection is still open, with the write pending")
	}
}

func TestTheRowsOfACopyAreSentTogetherAndLimited(t *testing.T) {
	const copyIn = "COPY users FROM STDIN"
	f := newFixture(t, sqltext.PostgreSQL)
	sqlchanges.SetLimit(sqlchanges.Limit{Most: 1})
	copying, _ := f.conn.PrepareContext(f.ctx, copyIn)
	reused := []byte{1}
	_, _ = copying.Exec(reused)
	reused[0] = 2
	_, _ = copying.Exec(reused)
	expectLines(t, "sent before the end", f.sent)

	_, err := copying.Exec()
	expectError(t, err, "inserted 2 rows in users")
	expectLines(t, "sent", f.sent, "BEGIN", "SELECT 1", copyIn+" [[1]]", copyIn+" [[2]]", copyIn, "ROLLBACK")
}

func TestARefusalStopsOnlyTheStatementThatCausedIt(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	sqlchanges.SetLimit(sqlchanges.Limit{})
	earlier := labels.Set()
	f.endStatement()
	_, stop := Watch(context.Background(), &Watcher{Stop: func(err error) { t.Errorf("a later statement was stopped by %v", err) }}, relabel)
	defer stop()

	for name, becomeEarlier := range map[string]func(){
		"its goroutine":        func() { labels.UseSet(earlier) },
		"its function literal": func() { Adopt(f.ctx) },
	} {
		f.stoppedBy = nil
		asWorker(func() {
			becomeEarlier()
			_, _ = f.conn.ExecContext(context.Background(), updateTwo)
		})
		if f.stoppedBy == nil {
			t.Errorf("the statement was not told of the write of %s", name)
		}
	}
}
