package sqlrollback

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

const (
	errReadOnly = sandbox.Error("Cannot execute statement in a READ ONLY transaction")

	// These counters include the statements of stored functions and triggers too, and not the server's own temporary tables.
	writeCountsQuery = `SHOW SESSION STATUS WHERE Variable_name IN ('Com_insert', 'Com_insert_select', 'Com_update',
		'Com_update_multi', 'Com_delete', 'Com_delete_multi', 'Com_replace', 'Com_replace_select', 'Com_load')`

	// incompleteRollback is the warning that a rollback has left changes in a table without transactions.
	incompleteRollback = "1196"

	// xaDetach is a setting of MySQL 8 that keeps temporary tables out of XA transactions. Turning it off takes a privilege.
	xaDetach = "xa_detach_on_prepare"
)

type mysql struct {
	*session
	xid    string // empty if the server has no XA
	schema *mysqlSchema
	// writeCounts has the server's counters from before the running query. It is nil if the query's own result tells
	// all that matters.
	writeCounts *writeCounts
	temporary   map[string]*Client // who has made each temporary table
	isUsed      bool
	hasLeaked   bool // a write has reached a table without transactions; the server repeats its warning from then on

	// These are for blockedClients.
	tables              usedTables
	hasCheckedPrivilege bool
}

func (m *mysql) begin() (id string, _ error) {
	// A connection cannot be renamed. performance_schema shows this variable, and the XA transaction's name.
	m.side.setUp = fmt.Sprintf("SET @instructor = CONVERT(X'%x' USING utf8mb4)", connectionName())
	_ = m.exec(m.side.setUp)
	rows, err := m.query("SELECT connection_id(), @@binlog_format, @@log_bin + 0")
	if err != nil {
		return "", err
	}
	if seconds := int64(serverTimeout().Seconds()); seconds > 0 {
		// MySQL 8 needs the cast. If this fails, the timer here remains.
		_ = m.exec(fmt.Sprintf("SET SESSION wait_timeout = CAST(least(@@wait_timeout, %d) AS UNSIGNED)", seconds))
	}
	_ = m.exec("SET SESSION " + xaDetach + " = OFF")
	_ = m.exec("ROLLBACK") // with autocommit off, the queries so far have begun a transaction
	// At MySQL's default isolation level, the session would go on reading the rows as they were when the transaction began.
	if cell(rows, 1) != "STATEMENT" || cell(rows, 2) == "0" {
		_ = m.exec("SET TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE")
	}
	// In an XA transaction, MySQL itself refuses all that would commit, also inside a stored procedure.
	m.xid = fmt.Sprintf("'instructor-%s-%d'", cell(rows, 0), time.Now().UnixNano())
	if m.exec("XA START "+m.xid) != nil {
		m.xid = ""
		sandbox.Note("%s has no XA transactions, so the sandbox cannot stop a stored procedure from committing", m.Identity)
		err = m.exec("BEGIN")
	}
	standIns.Lock()
	defer standIns.Unlock()
	for _, statement := range standIns.byAccount[m.Account] {
		m.temporary[statement.CreatedTemporaryTable()] = nil
		_ = m.exec(statement.Text)
	}
	return cell(rows, 0), err
}

// standIns are the temporary tables that stand for start-up's real ones. So no client owns them, and each new session has them.
var standIns struct {
	sync.Mutex
	byAccount map[string][]sqltext.Statement
}

func (m *mysql) addStandIn(created sqltext.Statement) {
	standIns.Lock()
	defer standIns.Unlock()
	if m.temporary[created.CreatedTemporaryTable()] = nil; standIns.byAccount == nil {
		standIns.byAccount = map[string][]sqltext.Statement{}
	}
	standIns.byAccount[m.Account] = append(standIns.byAccount[m.Account], created)
}

// rollBack ignores errors, since what follows fails too.
func (m *mysql) rollBack() {
	if m.xid == "" {
		_ = m.exec("ROLLBACK")
		return
	}
	_ = m.exec("XA END " + m.xid)
	_ = m.exec("XA ROLLBACK " + m.xid)
}

func (m *mysql) commitForReal() error {
	if m.xid == "" {
		return m.exec("COMMIT")
	} else if err := m.exec("XA END " + m.xid); err != nil {
		return err
	}
	return m.exec("XA COMMIT " + m.xid + " ONE PHASE")
}

func (m *mysql) refusal(s sqltext.Statement) *refusal {
	switch {
	case s.StartsWith("XA", "SHUTDOWN"), s.StartsWith("LOCK") && sandbox.IsAtomic():
		return &refusal{what: s.Word(0)}
	case s.StartsWith("CREATE", "DROP") && s.Word(1) != "TEMPORARY" && s.Word(3) != "TEMPORARY" && s.Word(1) != "PREPARE",
		s.StartsWith("ALTER", "RENAME", "TRUNCATE", "GRANT", "REVOKE", "FLUSH", "RESET", "OPTIMIZE", "REPAIR", "INSTALL", "UNINSTALL", "PURGE", "KILL"):
		return &refusal{what: s.Word(0)}
	case s.StartsWith("SET") && setsMoreThanSession(s), s.HasPhrase("INTO", "OUTFILE"), s.HasPhrase("INTO", "DUMPFILE"):
		return &refusal{what: "this " + s.Word(0)}
	}
	if table := m.loadSchema().tableWithoutTransactions(s, m.query); table != "" {
		return &refusal{what: "a write that reaches " + table + ", a table without transactions"}
	}
	return nil
}

func setsMoreThanSession(s sqltext.Statement) bool {
	for _, scope := range []string{"GLOBAL", "PERSIST", "PERSIST_ONLY"} {
		for _, lead := range []string{"SET", ","} {
			if s.HasPhrase(lead, scope) || s.HasPhrase(lead, "@", "@", scope) {
				return true
			}
		}
	}
	return s.Word(1) == "PASSWORD" || s.HasPhrase("AUTOCOMMIT", "=")
}

func (m *mysql) loadSchema() *mysqlSchema {
	if m.schema == nil {
		m.schema = readSchema(m.query)
	}
	return m.schema
}

func (m *mysql) refusedInTransaction(err error) bool {
	return strings.Contains(err.Error(), "XAER_RMFAIL")
}

func (m *mysql) rolledBack()                                    {}
func (m *mysql) hasWorkAtCommit() bool                          { return false }
func (m *mysql) commit(context.Context, *Client, Backend) error { return nil }

func (m *mysql) forget(c *Client) (sql string) {
	for table, owner := range m.temporary {
		if owner == c {
			sql += "DROP TEMPORARY TABLE IF EXISTS " + table + ";"
		}
	}
	return sql
}

func (m *mysql) raising(e serverError) string {
	message := strings.NewReplacer("'", "", `\`, "").Replace(e.message)
	return fmt.Sprintf("SIGNAL SQLSTATE '%s' SET MYSQL_ERRNO = %d, MESSAGE_TEXT = '%s'", e.state, e.number, message)
}

func isPlainWrite(s sqltext.Statement) bool {
	return s.StartsWith("INSERT", "UPDATE", "DELETE", "REPLACE", "LOAD")
}

func (m *mysql) before(c *Client, q *query) (err error) {
	m.writeCounts = nil
	m.isUsed = m.isUsed || slices.ContainsFunc(q.statements, func(s sqltext.Statement) bool { return s.Has("FROM", "(") || !s.LooksLikeRead() })
	if q.onlyDescribes {
		return nil
	}
	m.tables.add(q, m.loadSchema())
	if c.mayNotWrite(q) && slices.ContainsFunc(q.statements, isPlainWrite) {
		return errReadOnly
	}
	if len(q.statements) == 1 {
		s := q.statements[0]
		// Counting would reset FOUND_ROWS(), which the app asks for next, or the warnings that this query is asking for.
		mayCall := m.loadSchema().hasFunctions && !s.Has("SQL_CALC_FOUND_ROWS", "FOUND_ROWS") && !s.StartsWith("SHOW")
		if isPlainWrite(s) && !m.schema.hasCounters || (s.LooksLikeRead() || s.StartsWith("SET")) && !mayCall {
			return nil
		}
	}
	m.writeCounts, err = m.countWrites()
	return err
}

// writeCounts has how many statements of each kind the session has run.
type writeCounts struct{ inserts, others int64 }

func (m *mysql) countWrites() (*writeCounts, error) {
	rows, err := m.query(writeCountsQuery)
	counts := &writeCounts{}
	for _, row := range rows {
		count, _ := strconv.ParseInt(row[1], 10, 64)
		if strings.HasPrefix(row[0], "Com_update") || strings.HasPrefix(row[0], "Com_delete") {
			counts.others += count
		} else {
			counts.inserts += count
		}
	}
	return counts, err
}

func (m *mysql) after(c *Client, q *query, failed error) (e effect, _ error) {
	if failed != nil && strings.Contains(failed.Error(), xaDetach) {
		sandbox.Note("on %s, temporary tables work in the sandbox only if the user has the SESSION_VARIABLES_ADMIN privilege, or %s is off", m.Identity, xaDetach)
	}
	if q.onlyDescribes || failed == errReadOnly {
		return e, nil
	}
	mayHaveLeaked, inserts := slices.ContainsFunc(q.statements, isPlainWrite), int64(0)
	e.wrote = mayHaveLeaked && failed == nil && q.result.Affected != 0
	if m.writeCounts != nil {
		counts, err := m.countWrites()
		if err != nil {
			return e, err
		}
		inserts = counts.inserts - m.writeCounts.inserts
		if len(q.statements) > 1 || !mayHaveLeaked {
			e.wrote = *counts != *m.writeCounts
			mayHaveLeaked = e.wrote
		}
	}
	defer m.nameUsedIDs(q, inserts)
	for _, s := range q.statements {
		if table := s.CreatedTemporaryTable(); table != "" && failed == nil {
			m.temporary[table], c.hasOwnObjects = c, true
		}
	}
	switch {
	case !mayHaveLeaked || m.hasLeaked:
	case len(m.temporary) == 0:
		return e, m.checkForLeak(q.first())
	case len(m.schema.byWriting) > 0 && !q.all(isPlainWrite): // after a temporary table, the server warns of a leak in any case
		sandbox.NotUndone("any writes to tables without transactions by", q.first().Summary())
	}
	return e, nil
}

// checkForLeak rolls back nothing, so as to hear what a rollback would leave.
func (m *mysql) checkForLeak(s sqltext.Statement) error {
	for _, sql := range []string{"SAVEPOINT instructor_check", "ROLLBACK TO SAVEPOINT instructor_check"} {
		if err := m.exec(sql); err != nil {
			return err
		}
	}
	warnings, err := m.query("SHOW WARNINGS")
	if slices.ContainsFunc(warnings, func(row []string) bool { return row[1] == incompleteRollback }) {
		m.hasLeaked = true
		sandbox.NotUndone("writes to tables without transactions, beginning with", s.Summary())
		sandbox.Note("this has written to a table without transactions, such as a MyISAM one, and that will not be undone: %s", s.Summary())
	}
	return err
}

// holdsLocks guesses, since asking the server takes a privilege. Even a read keeps its table from being altered.
func (m *mysql) holdsLocks() (bool, error) { return m.isUsed, m.exec("DO 0") }

func (m *mysql) cancelQuery(id string) string { return "KILL QUERY " + id }
