package sqltext

import (
	"fmt"
	"testing"
)

func TestChangeOf(t *testing.T) {
	const none, uncounted = "  false", "uncounted"
	for _, c := range []struct {
		dialect   Dialect
		sql, want string
	}{
		{PostgreSQL, `-- name: Add :one` + "\n" + `INSERT INTO public."Users" (a) VALUES ($1) RETURNING id`, "inserted Users true"},
		{PostgreSQL, `update ONLY Billing.Plans set a = (select 1)`, "updated billing.plans false"},
		{PostgreSQL, `with old as (select id from a for update) delete from b using old`, "deleted b false"},
		{PostgreSQL, `insert into a values (1) on conflict (id) do update set b = 2`, "merged a false"},
		{PostgreSQL, `insert into a values ('returning') on conflict do nothing`, "inserted a false"},
		{PostgreSQL, `copy "a" (b) from stdin`, "inserted a false"},
		{PostgreSQL, `copy (select 1 from a) to stdout`, none},
		{PostgreSQL, `(select 1) union (select 2 from a for update)`, none},
		{PostgreSQL, `explain delete from a`, none},
		{PostgreSQL, `create table a (b int references c (id) on delete cascade)`, none},
		{PostgreSQL, `alter table a alter b drop not null; set x = 1`, none},
		{PostgreSQL, `with a as (update b set c = 1 returning id) insert into d select id from a`, "several  true"},
		{PostgreSQL, `alter table a alter b type text using null`, uncounted},
		{MySQL, `alter ignore table a add unique (b)`, uncounted},
		{PostgreSQL, `copy (delete from a returning id) to stdout`, uncounted},
		{PostgreSQL, `do $$ begin delete from a; end $$`, uncounted},
		{PostgreSQL, `set x = 1; delete from a`, "several  true"},
		{PostgreSQL, `delete from a; commit`, uncounted},
		{SQLite, `delete from a; delete from b`, uncounted},
		{SQLite, "UPDATE OR IGNORE `Items` SET a = 1", "updated items false"},
		{SQLite, `insert or replace into main.a values (1)`, "merged a false"},
		{MySQL, `update low_priority a x join b on a.id = b.id, c set x.n = 1, x.m = 2`, "updated a or b or c false"},
		{MySQL, `delete x from a x where id in (1, 2) order by a, b`, "deleted a false"},
		{MySQL, `select (insert('ab', 1, 1, 'c'))`, none},
		{MySQL, `/*!40000 drop table a */`, uncounted},
		{MySQL, `set statement a = 1 for delete from b`, uncounted},
		{MySQL, `create or replace table a (b int)`, uncounted},
	} {
		change := ChangeOf(Split(c.sql, c.dialect))
		got := fmt.Sprintf("%s %s %v", change.Action, change.Table, change.ReturnsRows)
		if change.Uncounted != "" {
			got = uncounted
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", c.sql, got, c.want)
		}
	}
}
