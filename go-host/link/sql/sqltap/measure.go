package sqltap

import (
	"context"
	"strconv"

	"instructor/link/sql/sqltext"
)

// statisticsQuery has a row even if nothing has been written, unless the server keeps no statistics. The numbers can
// include earlier transactions', so only their growth within one transaction means anything.
const statisticsQuery = `SELECT '', '0', '0', '0' WHERE current_setting('track_counts')::bool UNION ALL
	SELECT CASE schemaname WHEN 'public' THEN relname::text ELSE schemaname || '.' || relname END, n_tup_ins::text, n_tup_upd::text, n_tup_del::text
	FROM pg_stat_xact_user_tables WHERE n_tup_ins + n_tup_upd + n_tup_del > 0 AND current_setting('track_counts')::bool`

// measure runs a write that is in a transaction. It returns nil counts if the database gives no count.
func measure(ctx context.Context, conn Counted, change sqltext.Change, work Work) (counts, error) {
	if change.Action != sqltext.Several {
		rows, err := work(ctx, change)
		if rows < 0 {
			return nil, err
		}
		return countOf(change, rows), err
	}
	before := conn.Ask(Quiet(ctx), statisticsQuery)
	if _, err := work(ctx, change); err != nil || len(before) == 0 {
		return nil, err
	}
	after := conn.Ask(Quiet(ctx), statisticsQuery)
	if len(after) == 0 {
		return nil, ctx.Err()
	}
	writes := counts{}
	writes.addStatistics(after, 1)
	writes.addStatistics(before, -1)
	return writes, nil
}

func (c *counts) addStatistics(rows [][]string, sign int64) {
	for _, row := range rows {
		for i, action := range []sqltext.Action{sqltext.Inserted, sqltext.Updated, sqltext.Deleted} {
			count, _ := strconv.ParseInt(row[1+i], 10, 64)
			c.add(sqltext.Change{Table: row[0], Action: action}, sign*count)
		}
	}
}
