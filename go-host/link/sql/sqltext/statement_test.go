package sqltext

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestSplitAndControl(t *testing.T) {
	for _, c := range []struct {
		dialect Dialect
		sql     string
		want    []Control
	}{
		{SQLite, "begin; update t set a = ';commit'; -- ; rollback\n end", []Control{Begin, None, Commit}},
		{SQLite, "create trigger x after insert on t begin select case when 1 then case when 2 then 3 end end; delete from u; end; commit", []Control{None, Commit}},
		{SQLite, "create table t (begin int, [a;b] int); commit", []Control{None, Commit}},
		{SQLite, `select '\'; commit`, []Control{None, Commit}},
		{PostgreSQL, "do $x$ begin commit; end $x$; select $1, $2; abort", []Control{None, None, Rollback}},
		{PostgreSQL, `select e'\'; commit'; /* /* */ commit; */ (select 1)`, []Control{None, None}},
		{PostgreSQL, "select 1 -- a\r; commit", []Control{None, Commit}},
		{PostgreSQL, "create trigger begin after update of begin on t execute function f(); commit", []Control{None, Commit}},
		{PostgreSQL, "create function f() returns int begin atomic select 1; select 2; end; commit", []Control{None, Commit}},
		{PostgreSQL, "create rule r as on insert to t do (notify a; notify b); rollback work to a; release a", []Control{None, RollbackTo, Release}},
		{PostgreSQL, `rollback to "to"; set transaction read only; savepoint a`, []Control{RollbackTo, SetTransaction, Savepoint}},
		{MySQL, `select '\'; commit', "; commit" # ; commit` + "\n; select 1--1; /*!40101 commit */", []Control{None, None, Commit}},
		{MySQL, "start transaction read only; set session transaction read write; ;", []Control{Begin, SetTransaction}},
		{MySQL, "create definer=a@b procedure p() begin if (x) then commit; else set y = if(a, b, c); end if; l: loop leave l; end loop; commit; end; rollback", []Control{None, Rollback}},
		{MySQL, "create trigger t before insert on u for each row if new.a then set new.b = 1; end if; commit", []Control{None, Commit}},
		{MySQL, "begin not atomic case when 1 then commit; end case; end; begin", []Control{None, Begin}},
	} {
		var got []Control
		for _, s := range Split(c.sql, c.dialect) {
			got = append(got, s.Control())
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.sql, got, c.want)
		}
	}
}

func expect[T any](t *testing.T, read func(sql string) T, cases map[string]string) {
	t.Helper()
	for sql, want := range cases {
		if got := fmt.Sprint(read(sql)); got != want {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
	}
}

func TestCopiesOnServer(t *testing.T) {
	expect(t, func(sql string) bool { return First(sql, PostgreSQL).CopiesOnServer() }, map[string]string{
		`COPY mail ("to", program) FROM STDIN`:            "false",
		`COPY (SELECT a SIMILAR TO 'b' FROM t) TO STDOUT`: "false",
		`COPY program FROM '/in.csv'`:                     "false",
		`COPY (SELECT stdout FROM t) TO '/out.csv'`:       "true",
		`COPY t FROM PROGRAM 'rm x'`:                      "true",
	})
}

func TestSettings(t *testing.T) {
	read := func(sql string) []Setting {
		return First(sql, PostgreSQL).Settings(func(string) string { return "App.Given" })
	}
	expect(t, read, map[string]string{
		`SET LOCAL "app".Tenant = 'a'`:           "[{app.tenant true false}]",
		`SET LOCAL TIME ZONE 'UTC'`:              "[{timezone true false}]",
		`SET SESSION AUTHORIZATION a`:            "[{session_authorization false false}]",
		`RESET role`:                             "[{role false true}]",
		`SELECT set_config($1, lower($2), true)`: "[{app.given true false}]",
		`DO $$ BEGIN PERFORM set_config('a.b', '', false); SET x TO 1; END $$`: "[{a.b false false} {x false false}]",
		`UPDATE t SET local = 1`:       "[]",
		`SET CONSTRAINTS ALL DEFERRED`: "[]",
	})
}

func TestTargets(t *testing.T) {
	read := func(sql string) (names []string) {
		written, called := Targets(sql)
		for _, name := range append(written, called...) {
			if strings.HasPrefix(name.Name, "log") {
				names = append(names, name.Schema+"."+name.Name)
			}
		}
		return names
	}
	expect(t, read, map[string]string{
		"INSERT INTO t (log) SELECT log FROM log ON DUPLICATE KEY UPDATE log = 1": "[]",
		"UPDATE t SET log = 1 WHERE id IN (SELECT id FROM log FOR UPDATE)":        "[]",
		"replace `Old`.`Log` values (1)":                                          "[old.log]",
		"DELETE l FROM t JOIN log l WHERE log_it(1)":                              "[.log .log_it]",
		"CALL log_it": "[.log_it]",
	})
}

func TestAttachments(t *testing.T) {
	expect(t, Attachments, map[string]string{
		"select ?; ATTACH DATABASE ? || cast(1 AS text) AS a": "[{26 46 ? || cast(1 AS text) 1 1}]",
		`attach "it's.db" as a; attach b as b`:                "[{7 16 'it''s.db' 0 0} {30 31 'b' 0 0}]",
		"select attach from t as a":                           "[]",
	})
}

func TestSummary(t *testing.T) {
	expect(t, func(sql string) string { return First(sql, MySQL).Summary() }, map[string]string{
		"-- first\nCREATE USER a\n\tIDENTIFIED BY 'secret'":         "CREATE USER a IDENTIFIED BY '…'",
		"CREATE TABLE t (" + strings.Repeat("column_name int, ", 9): "CREATE TABLE t (column_name int, column_name int, column_name …",
	})
}

func FuzzSplit(f *testing.F) {
	for _, seed := range []string{"'", "$", "$a$", "/*", "/*!", "--", "e'\\", "[", "`", "a;b", "set_config(", "set_config(:)", "attach (", "(", "set", "copy ("} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		Attachments(sql)
		Targets(sql)
		OnCommit(sql, "t")
		JournalModeQueries(sql)
		LeavesTransactionOpen(sql)
		for _, dialect := range []Dialect{Unknown, SQLite, PostgreSQL, MySQL} {
			for _, s := range Split(sql, dialect) {
				if !strings.Contains(sql, s.Text) {
					t.Errorf("%q is no part of %q", s.Text, sql)
				}
				s.Settings(func(string) string { return "" })
				s.CreatedTable()
				s.CreatedTemporaryTable()
				s.PreparedName()
				s.OnlyLocksRows()
				s.CopiesOnServer()
				s.Summary()
			}
		}
	})
}
