package sqlchanges

import (
	"slices"
	"strconv"
	"strings"

	"instructor/link/sql/sqltext"
)

// StatisticsQuery has a row even if nothing has been written, unless the server keeps no statistics. The numbers can
// include earlier transactions', so only their growth within one transaction means anything.
const StatisticsQuery = `SELECT '', '0', '0', '0' WHERE current_setting('track_counts')::bool UNION ALL
	SELECT CASE schemaname WHEN 'public' THEN relname::text ELSE schemaname || '.' || relname END, n_tup_ins::text, n_tup_upd::text, n_tup_del::text
	FROM pg_stat_xact_user_tables WHERE n_tup_ins + n_tup_upd + n_tup_del > 0 AND current_setting('track_counts')::bool`

// An Ask runs a query on the connection that is being measured.
type Ask = func(sql string) ([][]string, error)

// A Meter has the database count all that a write changes, also through triggers, cascades, rules and functions. It
// belongs to one real connection.
type Meter struct {
	// PostgreSQL's statistics are tried once, since a server that only speaks its protocol may lack them.
	hasTried, hasStatistics bool
	innodb
}

// A Write is one or more statements that are about to run in a transaction.
type Write struct {
	Dialect    sqltext.Dialect
	Statements []sqltext.Statement
	// Run returns the counts that the database has reported for the statements themselves, or nil if it has reported none.
	Run func() (Writes, error)
}

// Measure runs a write. The result is nil if nothing could be counted.
func (m *Meter) Measure(ask Ask, w Write) (Writes, error) {
	switch w.Dialect {
	case sqltext.PostgreSQL:
		return m.byStatistics(ask, w)
	case sqltext.MySQL:
		return m.byUndoRecords(ask, w)
	}
	before := numberFrom(ask, "SELECT total_changes()")
	direct, err := w.Run()
	if err != nil || before < 0 {
		return direct, err
	}
	return withIndirect(direct, numberFrom(ask, "SELECT total_changes()")-before), nil
}

func numberFrom(ask Ask, sql string) int64 {
	if rows, _ := ask(sql); len(rows) == 1 && len(rows[0]) > 0 {
		if number, err := strconv.ParseInt(rows[0][0], 10, 64); err == nil {
			return number
		}
	}
	return -1
}

// withIndirect adds what a total has beyond the direct counts.
func withIndirect(direct Writes, total int64) Writes {
	for _, rows := range direct {
		total -= rows
	}
	if total > 0 && direct != nil {
		direct.AddAll(Indirect(total))
	}
	return direct
}

func (m *Meter) byStatistics(ask Ask, w Write) (Writes, error) {
	const savepoint = "SAVEPOINT instructor_measure"
	var before [][]string
	if m.hasStatistics {
		before, _ = ask(StatisticsQuery)
	} else if !m.hasTried {
		if _, err := ask(savepoint); err == nil {
			if before, err = ask(StatisticsQuery); err != nil {
				_, _ = ask("ROLLBACK TO " + savepoint)
			}
			_, _ = ask("RELEASE " + savepoint)
			m.hasTried, m.hasStatistics = true, len(before) > 0
		}
	}
	direct, err := w.Run()
	if err != nil || len(before) == 0 {
		return direct, err
	}
	after, err := ask(StatisticsQuery)
	if err != nil {
		return nil, err
	}
	all := Writes{}
	all.addStatistics(after, 1)
	all.addStatistics(before, -1)
	for change, rows := range all {
		if rows < 0 { // TRUNCATE resets a table's numbers
			delete(all, change)
		}
	}
	if direct == nil { // a write inside a WITH has no count of its own
		return all, nil
	}
	all.subtract(direct)
	for change, rows := range all {
		change.IsIndirect = true
		direct.Add(change, rows)
	}
	return direct, nil
}

func (w *Writes) addStatistics(rows [][]string, sign int64) {
	for _, row := range rows {
		for i, action := range []sqltext.Action{sqltext.Inserted, sqltext.Updated, sqltext.Deleted} {
			count, _ := strconv.ParseInt(row[1+i], 10, 64)
			w.Add(sqltext.Change{Table: row[0], Action: action}, sign*count)
		}
	}
}

// subtract takes the direct counts out of the statistics. Those have another name for a partition, for the table behind a
// view, and for a table outside the schema public. So what does not match by name is taken from any table.
func (w Writes) subtract(direct Writes) {
	var measured []sqltext.Change
	for change := range w {
		measured = append(measured, change)
	}
	slices.SortFunc(measured, func(a, b sqltext.Change) int { return int(w[a] - w[b]) })
	for own, left := range direct {
		for _, matches := range []func(sqltext.Change) bool{
			func(c sqltext.Change) bool { return c.Table == own.Table && c.Action == own.Action },
			func(c sqltext.Change) bool { return c.Table == own.Table || strings.HasSuffix(c.Table, "."+own.Table) },
			func(c sqltext.Change) bool { return c.Action == own.Action || own.Action == sqltext.Merged },
		} {
			for _, change := range measured {
				if taken := min(left, w[change]); matches(change) {
					w.Add(change, -taken)
					left -= taken
				}
			}
		}
	}
}
