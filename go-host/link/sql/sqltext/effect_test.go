package sqltext

import "testing"

func TestLeavesTransactionOpen(t *testing.T) {
	for sql, want := range map[string]bool{
		"BEGIN": true, "BEGIN; COMMIT": false, "BEGIN; COMMIT AND CHAIN": true,
		"savepoint a": true, "SAVEPOINT a; SAVEPOINT b; RELEASE b": true, "SAVEPOINT a; SAVEPOINT b; RELEASE a": false,
		"SAVEPOINT a; ROLLBACK TO a": true, "BEGIN; SAVEPOINT a; COMMIT": false,
		"XA START 'x'": true, "SET autocommit = 0": true, "SET autocommit = 1": false,
		"LOCK TABLES t WRITE": true, "LOCK TABLES t WRITE; UNLOCK TABLES": false, "BEGIN; LOCK TABLE t; COMMIT": false,
	} {
		if LeavesTransactionOpen(sql) != want {
			t.Errorf("for %s it is not %v", sql, want)
		}
	}
}

func TestOnlyLocksRows(t *testing.T) {
	for sql, want := range map[string]bool{
		"SELECT id FROM jobs WHERE at < now() AND kind IN (1, 2) FOR UPDATE SKIP LOCKED": true,
		"SELECT claim(id) FROM jobs FOR UPDATE":                                          false,
		"SELECT id FROM jobs":                                                            false,
		"WITH j AS (SELECT id FROM jobs FOR UPDATE) DELETE FROM jobs USING j":            false,
	} {
		if First(sql, PostgreSQL).OnlyLocksRows() != want {
			t.Errorf("for %s it is not %v", sql, want)
		}
	}
}

func TestOnCommit(t *testing.T) {
	for sql, want := range map[string]string{
		"CREATE TEMP TABLE T (a int) ON COMMIT DROP":                                  "DROP",
		`CREATE TEMP TABLE IF NOT EXISTS "t" ON COMMIT DELETE ROWS AS SELECT 1`:       "DELETE",
		"CREATE TEMP TABLE t (a int); CREATE TEMP TABLE u (a int) ON COMMIT DROP":     "",
		"DO $$ BEGIN EXECUTE 'CREATE TEMP TABLE pg_temp.t () ON COMMIT DROP'; END $$": "DROP",
	} {
		if got := OnCommit(sql, "t"); got != want {
			t.Errorf("for %s it is %q", sql, got)
		}
	}
}

func TestJournalModeQueries(t *testing.T) {
	for sql, want := range map[string]string{
		"PRAGMA journal_mode=WAL": "PRAGMA journal_mode",
		`pragma foreign_keys = 1; pragma main."journal_mode"('wal'); select 1`: `pragma foreign_keys = 1; pragma main."journal_mode"; select 1`,
		"PRAGMA journal_mode; SELECT journal_mode = 1 FROM t":                  "PRAGMA journal_mode; SELECT journal_mode = 1 FROM t",
	} {
		if got := JournalModeQueries(sql); got != want {
			t.Errorf("%s becomes %s", sql, got)
		}
	}
}
