package sqlchanges

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"instructor/link/sql/sqltext"
)

// InnoDB's count of a transaction's rows is in a view that is refreshed only after nobody has read it for a tenth of a
// second. So it is read only for a write that can reach other rows.
const (
	viewRest  = 110 * time.Millisecond
	viewTries = 10

	// Each row has a name, and the verb by which it leads to other rows.
	indirectQuery = `SELECT lower(referenced_table_name), 'DELETE' FROM information_schema.referential_constraints WHERE delete_rule IN ('CASCADE', 'SET NULL')
		UNION SELECT lower(referenced_table_name), 'UPDATE' FROM information_schema.referential_constraints WHERE update_rule IN ('CASCADE', 'SET NULL')
		UNION SELECT lower(event_object_table), event_manipulation FROM information_schema.triggers WHERE trigger_schema <> 'sys'
		UNION SELECT lower(routine_name), 'CALL' FROM information_schema.routines WHERE routine_schema NOT IN ('sys', 'mysql')`
)

type innodb struct {
	leadsFurther map[[2]string]bool // by name and verb
	anyTable     string
	lastRead     time.Time
}

func (m *innodb) byUndoRecords(ask Ask, w Write) (Writes, error) {
	if !slices.ContainsFunc(w.Statements, func(s sqltext.Statement) bool { return m.mayReachOthers(ask, s) }) {
		return w.Run()
	}
	// The view has no row for a transaction that has yet to read a table.
	_, _ = ask("SELECT 1 FROM " + m.anyTable + " LIMIT 1")
	before := m.rowsModified(ask)
	direct, err := w.Run()
	if err != nil || direct == nil {
		return direct, err
	}
	if before >= 0 {
		if after := m.rowsModified(ask); after >= 0 {
			return withIndirect(direct, after-before), nil
		}
	}
	what := fmt.Sprintf("what %s changed indirectly, which MySQL tells only a user with the PROCESS privilege", w.Statements[0].Summary())
	for change := range Uncounted(what) {
		direct[sqltext.Change{Uncounted: change.Uncounted, IsIndirect: true}] = 1
	}
	return direct, nil
}

func (m *innodb) mayReachOthers(ask Ask, s sqltext.Statement) bool {
	if m.leadsFurther == nil {
		rows, _ := ask(indirectQuery)
		m.leadsFurther = map[[2]string]bool{}
		for _, row := range rows {
			m.leadsFurther[[2]string{row[0], row[1]}] = true
		}
		if rows, _ = ask("SELECT table_schema, table_name FROM information_schema.tables WHERE engine = 'InnoDB' ORDER BY table_schema = database() DESC LIMIT 1"); len(rows) > 0 {
			m.anyTable = sqltext.QuoteName(rows[0][0], sqltext.MySQL) + "." + sqltext.QuoteName(rows[0][1], sqltext.MySQL)
		}
	}
	written, called := sqltext.Targets(s.Text)
	for _, name := range written {
		for _, verb := range []string{"INSERT", "UPDATE", "DELETE"} {
			if m.leadsFurther[[2]string{name.Name, verb}] && s.Has(verb, "REPLACE") {
				return true
			}
		}
	}
	return s.StartsWith("EXECUTE") || slices.ContainsFunc(called, func(name sqltext.Name) bool { return m.leadsFurther[[2]string{name.Name, "CALL"}] })
}

// rowsModified returns -1 if the server does not tell. The view is current if it shows this very query.
func (m *innodb) rowsModified(ask Ask) int64 {
	for range viewTries {
		time.Sleep(viewRest - time.Since(m.lastRead))
		mark := strconv.FormatInt(time.Now().UnixNano(), 10)
		rows, err := ask("SELECT /* " + mark + " */ trx_rows_modified, trx_query FROM information_schema.innodb_trx WHERE trx_mysql_thread_id = connection_id()")
		switch m.lastRead = time.Now(); {
		case err != nil:
			return -1
		case len(rows) == 1 && strings.Contains(rows[0][1], mark):
			count, _ := strconv.ParseInt(rows[0][0], 10, 64)
			return count
		}
	}
	return -1
}
