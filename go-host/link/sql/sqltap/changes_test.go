package sqltap

import (
	"context"
	"database/sql/driver"
	"fmt"
	"testing"

	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

func TestChangesFollowTransactions(t *testing.T) {
	const sqlite, postgres, mysql = sqltext.SQLite, sqltext.PostgreSQL, sqltext.MySQL
	for _, c := range []struct {
		name       string
		dialect    sqltext.Dialect
		statements []string
		want       []string
	}{
		{"a read changes nothing", sqlite, []string{selectTwo}, nil},
		{"a failed write changes nothing", sqlite, []string{badWrite}, nil},
		{"writes add up by table and action", sqlite,
			[]string{insertOne, updateTwo, deleteThree, updateTwo},
			[]string{"orders: 3 deleted, 3 committed", "users: 1 inserted, 1 committed", "users: 4 updated, 4 committed"}},
		{"an open transaction is counted, and not committed", sqlite,
			[]string{updateTwo, "BEGIN", updateTwo},
			[]string{"users: 4 updated, 2 committed"}},
		{"COMMIT", sqlite,
			[]string{"BEGIN", updateTwo, "COMMIT"},
			[]string{"users: 2 updated, 2 committed"}},
		{"ROLLBACK", sqlite,
			[]string{insertOne, "BEGIN", updateTwo, "ROLLBACK"},
			[]string{"users: 1 inserted, 1 committed"}},
		{"ROLLBACK TO keeps its savepoint, and drops the later savepoints", postgres,
			[]string{"BEGIN", insertOne, "SAVEPOINT a", updateTwo, "SAVEPOINT b", deleteThree, "ROLLBACK TO a", deleteThree, "ROLLBACK TO a", "COMMIT"},
			[]string{"users: 1 inserted, 1 committed"}},
		{"RELEASE leaves the rows to the transaction", postgres,
			[]string{"BEGIN", "SAVEPOINT a", updateTwo, "RELEASE a", "ROLLBACK"}, nil},
		{"of two savepoints with one name, the newer counts", postgres,
			[]string{"BEGIN", "SAVEPOINT a", insertOne, "SAVEPOINT a", updateTwo, "ROLLBACK TO a", "COMMIT"},
			[]string{"users: 1 inserted, 1 committed"}},
		{"AND CHAIN begins another transaction", postgres,
			[]string{"BEGIN", insertOne, "COMMIT AND CHAIN", updateTwo, "ROLLBACK"},
			[]string{"users: 1 inserted, 1 committed"}},
		{"PostgreSQL rolls back at COMMIT after an error", postgres,
			[]string{"BEGIN", updateTwo, badWrite, "COMMIT"}, nil},
		{"PostgreSQL recovers from an error at a savepoint", postgres,
			[]string{"BEGIN", updateTwo, "SAVEPOINT a", badWrite, "ROLLBACK TO a", "COMMIT"},
			[]string{"users: 2 updated, 2 committed"}},
		{"MySQL commits after an error", mysql,
			[]string{"BEGIN", updateTwo, badWrite, "COMMIT"},
			[]string{"users: 2 updated, 2 committed"}},
		{"MySQL commits at a second BEGIN", mysql,
			[]string{"BEGIN", updateTwo, "BEGIN", deleteThree, "ROLLBACK"},
			[]string{"users: 2 updated, 2 committed"}},
		{"MySQL commits at DDL", mysql,
			[]string{"BEGIN", updateTwo, "CREATE TABLE t (id int)", "ROLLBACK"},
			[]string{"users: 2 updated, 2 committed"}},
		{"MySQL does not commit for a temporary table", mysql,
			[]string{"BEGIN", updateTwo, "CREATE TEMPORARY TABLE t (id int)", "ROLLBACK"}, nil},
		{"in SQLite a savepoint begins a transaction", sqlite,
			[]string{"SAVEPOINT a", insertOne, "RELEASE a", "SAVEPOINT b", updateTwo},
			[]string{"users: 1 inserted, 1 committed", "users: 2 updated, 0 committed"}},
		{"a statement with no count is named", postgres,
			[]string{"TRUNCATE users", "CALL refund(7)", "TRUNCATE users"},
			[]string{"uncounted: CALL refund(7)", "uncounted: TRUNCATE users"}},
		{"a statement with no count is forgotten when it is rolled back", postgres,
			[]string{"BEGIN", "TRUNCATE users", "ROLLBACK"}, nil},
		{"a write among other statements is named", sqlite,
			[]string{deleteThree + "; " + selectTwo},
			[]string{"uncounted: " + deleteThree}},
	} {
		t.Run(c.name, func(t *testing.T) {
			newFixture(t, c.dialect).run(c.statements...)
			expectLines(t, "changes", changeLines(), c.want...)
		})
	}
}

func TestChangesFollowTheDriversOwnTransaction(t *testing.T) {
	for _, c := range []struct {
		name   string
		commit reply
		want   []string
	}{
		{"it commits", reply{}, []string{"users: 2 updated, 2 committed"}},
		{"its commit fails", reply{err: errDatabase}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, sqltext.PostgreSQL)
			f.replyTo("COMMIT", c.commit)
			tx, _ := f.conn.BeginTx(f.ctx, nil)
			prepared, _ := tx.Prepare(updateTwo)
			_, _ = prepared.Exec()
			if err := tx.Commit(); err != c.commit.err {
				t.Errorf("Commit returned %v", err)
			}
			expectLines(t, "sent", f.sent, "BEGIN", updateTwo, "COMMIT")
			expectLines(t, "changes", changeLines(), c.want...)
		})
	}
}

func TestClosingAConnectionRollsItsChangesBack(t *testing.T) {
	f := newFixture(t, sqltext.SQLite)
	f.run("BEGIN", updateTwo)
	_ = f.conn.Raw(func(any) error { return driver.ErrBadConn }) // so database/sql closes the connection
	expectLines(t, "changes", changeLines())
}

func TestMySQLWithoutAutocommitIsInATransaction(t *testing.T) {
	f := newFixture(t, sqltext.MySQL)
	f.run("SET autocommit = 0", deleteThree, "ROLLBACK", updateTwo)
	expectLines(t, "before autocommit", changeLines(), "users: 2 updated, 0 committed")
	f.run("SET autocommit = 1")
	expectLines(t, "after autocommit", changeLines(), "users: 2 updated, 2 committed")
}

func TestUnderTheLimitAWriteThatIsSentAsAQueryIsCountedAtOnce(t *testing.T) {
	const returning = deleteThree + " RETURNING id"
	for _, c := range []struct {
		sql      string
		wantRows int
		want     string
	}{
		{deleteThree, 0, "orders: 3 deleted, 3 committed"},
		{returning, 2, "orders: 2 deleted, 2 committed"},
	} {
		t.Run(c.sql, func(t *testing.T) {
			f := newFixture(t, sqltext.PostgreSQL)
			sqlchanges.SetLimit(sqlchanges.Limit{Most: 100})
			f.replyTo(returning, reply{rows: [][]driver.Value{{"1"}, {"2"}}})
			rows, err := f.conn.QueryContext(f.ctx, c.sql)
			if err != nil {
				t.Fatal(err)
			}
			expectLines(t, "changes, before any row is read", changeLines(), c.want)
			count := 0
			for rows.Next() {
				count++
			}
			if count != c.wantRows {
				t.Errorf("the app read %d rows, want %d", count, c.wantRows)
			}
		})
	}
}

func TestUnderTheLimitPostgreSQLCountsANestedWriteByTheGrowthOfItsStatistics(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	sqlchanges.SetLimit(sqlchanges.Limit{Most: 100})
	f.replyTo(sqlchanges.StatisticsQuery,
		reply{rows: [][]driver.Value{{"", "0", "0", "0"}, {"orders", "7", "0", "1"}}},
		reply{rows: [][]driver.Value{{"", "0", "0", "0"}, {"orders", "7", "0", "4"}, {"archive", "3", "0", "0"}}})
	f.run("WITH gone AS (DELETE FROM orders RETURNING *) INSERT INTO archive SELECT * FROM gone")
	expectLines(t, "changes", changeLines(), "archive: 3 inserted, 3 committed", "orders: 3 deleted, 3 committed")
}

func TestTheAppsOwnWritesAreCountedOnlyAsQueries(t *testing.T) {
	f := newFixture(t, sqltext.SQLite)
	asWorker(func() {
		for _, sql := range []string{updateTwo, deleteThree, selectTwo, badWrite} {
			_, _ = f.conn.ExecContext(context.Background(), sql)
		}
	})
	expectLines(t, "changes", changeLines())
	if others := sqlchanges.Current().Others; others != 2 {
		t.Errorf("Others is %d, want 2", others)
	}
}

func TestChangesVersionGrowsWithEachChange(t *testing.T) {
	f := newFixture(t, sqltext.SQLite)
	for _, c := range []struct {
		sql   string
		grows bool
	}{{selectTwo, false}, {"BEGIN", false}, {updateTwo, true}, {"COMMIT", true}, {"BEGIN", false}, {updateTwo, true}, {"ROLLBACK", true}} {
		before := sqlchanges.Version()
		if f.run(c.sql); sqlchanges.Version() > before != c.grows {
			t.Errorf("%s took the version from %d to %d", c.sql, before, sqlchanges.Version())
		}
	}
}

const maxUncounted = 20

func TestOnlySoManyUncountedStatementsAreNamed(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	var want []string
	for i := range maxUncounted + 5 {
		sql := fmt.Sprintf("TRUNCATE t%02d", i)
		f.run(sql)
		want = append(want, sql)
	}
	expectLines(t, "uncounted", sqlchanges.Current().Uncounted, append(want[:maxUncounted], "and others")...)
}

func TestStatementsThatWereRolledBackLeaveRoomToNameOthers(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	for range maxUncounted {
		f.run("BEGIN", "TRUNCATE users", "ROLLBACK")
	}
	f.run("TRUNCATE orders")
	expectLines(t, "uncounted", sqlchanges.Current().Uncounted, "TRUNCATE orders")
}
