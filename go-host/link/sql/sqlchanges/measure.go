package sqlchanges

import (
	"strconv"

	"instructor/link/sql/sqltext"
)

// StatisticsQuery has a row even if nothing has been written, unless the server keeps no statistics. The numbers can
// include earlier transactions', so only their growth within one transaction means anything.
const StatisticsQuery = `SELECT '', '0', '0', '0' WHERE current_setting('track_counts')::bool UNION ALL
	SELECT CASE schemaname WHEN 'public' THEN relname::text ELSE schemaname || '.' || relname END, n_tup_ins::text, n_tup_upd::text, n_tup_del::text
	FROM pg_stat_xact_user_tables WHERE n_tup_ins + n_tup_upd + n_tup_del > 0 AND current_setting('track_counts')::bool`

// Measure runs a write that is in a transaction. run returns the database's count, which is negative if it is not known.
// The result is nil if there is no count.
func Measure(change sqltext.Change, ask func(sql string) ([][]string, error), run func() (rows int64, _ error)) (Writes, error) {
	if change.Action != sqltext.Several {
		rows, err := run()
		if err != nil || rows < 0 || change.Action == "" {
			return nil, err
		}
		return Counted(change, rows), nil
	}
	before, _ := ask(StatisticsQuery)
	if _, err := run(); err != nil || len(before) == 0 {
		return nil, err
	}
	after, err := ask(StatisticsQuery)
	if len(after) == 0 {
		return nil, err
	}
	writes := Writes{}
	writes.addStatistics(after, 1)
	writes.addStatistics(before, -1)
	return writes, nil
}

func (w *Writes) addStatistics(rows [][]string, sign int64) {
	for _, row := range rows {
		for i, action := range []sqltext.Action{sqltext.Inserted, sqltext.Updated, sqltext.Deleted} {
			count, _ := strconv.ParseInt(row[1+i], 10, 64)
			w.Add(sqltext.Change{Table: row[0], Action: action}, sign*count)
		}
	}
}
