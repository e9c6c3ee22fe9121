package sqlrollback

import (
	"strings"
	"sync"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// rowLockWaits has a row for each wait: who waits, who holds the lock, and the table. It takes the PROCESS privilege.
func rowLockWaits(ask Querier) ([][]string, error) {
	rows, err := ask(`SELECT r.trx_mysql_thread_id, b.trx_mysql_thread_id, l.lock_table FROM information_schema.innodb_lock_waits w
		JOIN information_schema.innodb_trx b ON b.trx_id = w.blocking_trx_id
		JOIN information_schema.innodb_trx r ON r.trx_id = w.requesting_trx_id
		JOIN information_schema.innodb_locks l ON l.lock_id = w.requested_lock_id`)
	if err != nil { // MySQL 8 has moved those tables
		return ask("SELECT waiting_pid, blocking_pid, locked_table FROM sys.innodb_lock_waits")
	}
	return rows, nil
}

func (m *mysql) blockers(ask Querier, id string) (ids []string, lastsToTheEnd bool) {
	waits, _ := rowLockWaits(ask)
	for _, wait := range waits {
		if wait[0] == id {
			ids = append(ids, wait[1])
		}
	}
	return ids, true
}

// blockedClients goes by the names of tables where the server does not say whose lock it is. That is so for the lock that
// ALTER TABLE waits for. It is so for all locks if the user lacks the PROCESS privilege, and then sees only its own clients.
func (m *mysql) blockedClients(ask Querier, id string) (blocked []blockedClient, _ error) {
	running, err := ask(`SELECT id, concat(user, '@', host), state, info FROM information_schema.processlist
		WHERE info IS NOT NULL AND time >= 1 AND id NOT IN (connection_id(), ` + id + ")")
	if len(running) == 0 && m.hasCheckedPrivilege {
		return nil, err
	}
	waits, cannotSee := rowLockWaits(ask)
	if m.hasCheckedPrivilege = true; cannotSee != nil && err == nil {
		sandbox.Note("without the PROCESS privilege, the sandbox sees only the same user's clients of %s, and must guess whether they wait for its locks", m.Identity)
	}
	for _, row := range running {
		statement := sqltext.First(row[3], sqltext.MySQL)
		client := blockedClient{id: row[0], who: row[1], query: statement.Summary()}
		for _, wait := range waits {
			if wait[0] == client.id && wait[1] == id {
				client.lock = "a row of " + strings.ReplaceAll(wait[2], "`", "")
			}
		}
		if wantsTable := strings.Contains(row[2], "metadata lock"); client.lock == "" && (wantsTable || cannotSee != nil && !isPlainRead(statement)) {
			client.lock, client.isGuess = m.tables.namedIn(statement, !wantsTable), true
		}
		if client.lock != "" {
			blocked = append(blocked, client)
		}
	}
	return blocked, err
}

// usedTables has the tables that the sandbox's queries have named, and whether they may have locked rows there.
type usedTables struct{ hasLockedRows sync.Map }

func (t *usedTables) add(q *query, schema *mysqlSchema) {
	for _, name := range sqltext.Names(q.SQL, sqltext.MySQL) {
		if !schema.tables[name.Name] {
			continue
		} else if q.all(isPlainRead) {
			t.hasLockedRows.LoadOrStore(name.Name, false)
		} else {
			t.hasLockedRows.Store(name.Name, true)
		}
	}
}

func (t *usedTables) namedIn(s sqltext.Statement, needsLockedRows bool) string {
	for _, name := range sqltext.Names(s.Text, sqltext.MySQL) {
		if hasLockedRows, isUsed := t.hasLockedRows.Load(name.Name); isUsed && (hasLockedRows.(bool) || !needsLockedRows) {
			return name.Name
		}
	}
	return ""
}
