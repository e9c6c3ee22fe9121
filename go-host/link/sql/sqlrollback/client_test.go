package sqlrollback

import (
	"context"
	"errors"
	"slices"
	"testing"

	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

const (
	saveStatement    = "SAVEPOINT instructor_1"
	undoStatement    = "ROLLBACK TO " + saveStatement
	releaseStatement = "RELEASE " + saveStatement
)

func TestAStatementRunsInASavepointOfItsOwn(t *testing.T) {
	for _, c := range []struct {
		name    string
		dialect sqltext.Dialect
		sql     string
		want    []string
	}{
		{"a success", sqltext.PostgreSQL, read, []string{saveStatement, read, releaseStatement}},
		{"a failure would spoil PostgreSQL's transaction", sqltext.PostgreSQL, bad, []string{saveStatement, bad, undoStatement, releaseStatement}},
		{"MySQL undoes a failure itself", sqltext.MySQL, bad, []string{saveStatement, bad, releaseStatement}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, c.dialect)
			_ = f.exec(f.a, c.sql)
			expectLines(t, "sent", f.executed, c.want...)
		})
	}
}

func TestWhatARollbackWouldNotUndoNeverReachesTheServer(t *testing.T) {
	const refused = " => the sandbox refuses "
	for dialect, steps := range map[sqltext.Dialect][]string{
		sqltext.PostgreSQL: {
			"PREPARE TRANSACTION 'x'" + refused + "two-phase commit",
			"COMMIT PREPARED 'x'" + refused + "two-phase commit",
			"COPY users TO '/tmp/users'" + refused + "COPY to a file",
			write + "; COPY users TO '/tmp/users'" + refused + "COPY to a file",
			"DISCARD ALL",
			"CLOSE ALL",
		},
		sqltext.MySQL: {
			"CREATE TABLE t (id int)" + refused + "CREATE",
			"ALTER TABLE users ADD age int" + refused + "ALTER",
			"TRUNCATE users" + refused + "TRUNCATE",
			write + "; DROP TABLE users" + refused + "DROP",
			"XA START 'x'" + refused + "XA",
			"SET GLOBAL max_connections = 1" + refused + "this SET",
			"SET @a = 1, @@global.max_connections = 1" + refused + "this SET",
			"SET autocommit = 1" + refused + "this SET",
			"SELECT 1 INTO OUTFILE '/tmp/one'" + refused + "this SELECT",
			"LOCK TABLES users WRITE",
			"UNLOCK TABLES",
		},
	} {
		for _, step := range steps {
			t.Run(step, func(t *testing.T) {
				f := newFixture(t, dialect)
				f.play(step)
				expectLines(t, "sent", f.executed)
			})
		}
	}
}

func TestWhatARollbackWouldUndoIsPassedOn(t *testing.T) {
	for dialect, statements := range map[sqltext.Dialect][]string{
		sqltext.PostgreSQL: {"CREATE TABLE t (id int)", "TRUNCATE users", "COPY users TO STDOUT", "SELECT 'COMMIT'", read + "; " + write},
		sqltext.MySQL:      {"CREATE TEMPORARY TABLE t (id int)", "DROP TEMPORARY TABLE t", "SET @a = 1", "SELECT @@global.max_connections"},
	} {
		for _, sql := range statements {
			t.Run(sql, func(t *testing.T) {
				f := newFixture(t, dialect)
				f.play(sql)
				expectLines(t, "sent", f.played(), sql)
			})
		}
	}
}

func TestTheServersOwnRefusalIsExplained(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	cause := errors.New("VACUUM cannot run inside a transaction block")
	f.failures["VACUUM"] = cause
	if err := f.exec(f.a, "VACUUM"); !errors.Is(err, cause) || !isError(err, "PostgreSQL could not undo it") {
		t.Errorf("the error is %v", err)
	}
}

func TestCreateTableIfNotExistsPassesOnlyIfTheTableExists(t *testing.T) {
	f := newFixture(t, sqltext.MySQL)
	f.failures["SELECT 1 FROM missing"] = errServer
	f.play("CREATE TABLE IF NOT EXISTS users (id int)", "CREATE TABLE IF NOT EXISTS missing (id int) => the sandbox refuses CREATE")
	expectLines(t, "sent", f.executed, "SELECT 1 FROM users LIMIT 0", "SELECT 1 FROM missing LIMIT 0")
}

func TestReadOnlyTransactions(t *testing.T) {
	const restrict, refused = readOnlySavepoint + "; SET LOCAL transaction_read_only = on", write + " => READ ONLY transaction"
	for _, c := range []struct {
		name        string
		dialect     sqltext.Dialect
		steps, want []string
	}{
		{"PostgreSQL restricts only that connection's statements", sqltext.PostgreSQL,
			[]string{"BEGIN READ ONLY", read, "b: " + read},
			[]string{restrict, read, read}},
		{"a setting for the session lasts until it is changed", sqltext.PostgreSQL,
			[]string{"SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY", read, "SET SESSION CHARACTERISTICS AS TRANSACTION READ WRITE", write},
			[]string{restrict, read, write}},
		{"MySQL's SET TRANSACTION is for the next transaction alone", sqltext.MySQL,
			[]string{"SET TRANSACTION READ ONLY", "BEGIN", refused, "COMMIT", "BEGIN", write2},
			[]string{write2}},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, c.dialect)
			f.play(c.steps...)
			expectLines(t, "sent", f.played(), c.want...)
		})
	}
}

func TestMySQLUndoesAHiddenWriteInAReadOnlyContext(t *testing.T) {
	f := newFixture(t, sqltext.MySQL)
	send := func(ctx context.Context, backend Backend, sql string, change sqltext.Change) (Result, error) {
		f.answer(writeCountsQuery, "Com_update", "1")
		return f.send(ctx, backend, sql, change)
	}
	err := f.a.Run(context.Background(), Query{SQL: "CALL refund(7)", Send: send, MayNotWrite: true})
	if !isError(err, string(errReadOnly)) || !slices.Contains(f.executed, undoStatement) {
		t.Errorf("the error is %v, after %q", err, f.executed)
	}
	f.play(write)
}

func TestAWritePastTheRowLimit(t *testing.T) {
	onBothServers(t, "is undone, and its transaction goes on", func(t *testing.T, f *fixture) {
		sqlchanges.SetLimit(sqlchanges.Limit{Most: 1})
		f.play("BEGIN", write, write2+" => past --max-rows 1, so the query was rolled back", read, "COMMIT")
		f.expectKept(write)
	})
}

func TestDescribe(t *testing.T) {
	onBothServers(t, "leaves the sandbox's own statements unprepared", func(t *testing.T, f *fixture) {
		var prepared []string
		for _, sql := range []string{read, "COMMIT"} {
			_ = f.a.Describe(context.Background(), sql, func(context.Context, Backend) error {
				prepared = append(prepared, sql)
				return nil
			})
		}
		expectLines(t, "prepared", prepared, read)
	})
}

func TestSeveralStatementsWithArguments(t *testing.T) {
	onBothServers(t, "cannot be split", func(t *testing.T, f *fixture) {
		if err := f.a.Run(context.Background(), Query{SQL: write + "; COMMIT", Args: []any{1}, Send: f.send}); !isError(err, "send them one at a time") {
			t.Errorf("the error is %v", err)
		}
		expectLines(t, "sent", f.executed)
	})
}

func TestADriverOnTopLearnsThatItIsCovered(t *testing.T) {
	f := newFixture(t, sqltext.PostgreSQL)
	f.play(IsCoveredQuery)
	expectLines(t, "sent", f.played(), "SELECT '"+IsCoveredAnswer+"'")
}
