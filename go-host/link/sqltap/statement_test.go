package sqltap

import (
	"slices"
	"strings"
	"testing"
)

func TestEffects(t *testing.T) {
	for _, c := range []struct {
		dialect Dialect
		sql     string
		want    []effect
	}{
		{SQLite, "begin; update t set a = ';commit'; -- ; rollback\n end", []effect{begins, writes, commits}},
		{SQLite, "create trigger x after insert on t begin select case when 1 then 2 end; delete from u; end; commit", []effect{writes, commits}},
		{SQLite, "create table t (begin int, [a;b] int); commit", []effect{writes, commits}},
		{SQLite, `select '\'; commit`, []effect{reads, commits}},
		{SQLite, "pragma journal_mode=wal; pragma journal_mode; pragma foreign_keys(1)", []effect{isIgnored, reads, setsForeignKeys}},
		{PostgreSQL, "do $x$ begin commit; end $x$; select $1, $2; abort", []effect{writes, reads, rollsBack}},
		{PostgreSQL, `select e'\'; commit'; /* /* */ commit; */ (select 1)`, []effect{reads, reads}},
		{PostgreSQL, "with d as (delete from t) select 1; select 1 for no key update; rollback work to a", []effect{writes, reads, changesSavepoints}},
		{MySQL, `select '\'; commit', "; commit" # ; commit` + "\n; select 1--1; /*!40101 commit */", []effect{reads, reads, commits}},
		{MySQL, "start transaction read only; set session transaction read write; ;", []effect{begins, isIgnored}},
	} {
		var got []effect
		for _, s := range split(c.sql, c.dialect) {
			got = append(got, s.effect(c.dialect))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.sql, got, c.want)
		}
	}
}

func FuzzSplit(f *testing.F) {
	for _, seed := range []string{"'", "$", "$a$", "/*", "/*!", "--", "e'\\", "[", "`", "a;b"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		for _, dialect := range []Dialect{Unknown, SQLite, PostgreSQL, MySQL} {
			for _, s := range split(sql, dialect) {
				if !strings.Contains(sql, s.text) {
					t.Errorf("%q is no part of %q", s.text, sql)
				}
			}
		}
	})
}
