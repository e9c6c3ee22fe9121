package sqltap

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// A Dialect is a kind of database that the sandbox knows.
type Dialect string

const (
	Unknown    Dialect = ""
	SQLite     Dialect = "SQLite"
	PostgreSQL Dialect = "PostgreSQL"
	MySQL      Dialect = "MySQL" // and MariaDB
)

// An Identity says which database a connection leads to.
type Identity struct {
	Dialect Dialect
	Name    string
	// Key is the same for two connections that see the same tables. It is empty for a private database.
	Key string
}

func (id Identity) String() string { return strings.TrimSpace(string(id.Dialect) + " " + id.Name) }

// A Prober runs a query, and returns the cells of all its rows as text.
type Prober func(sql string) ([]string, error)

// Identify asks the database itself, since a driver's name says nothing once it has been wrapped.
func Identify(probe Prober) Identity {
	version, _ := probe("SELECT version()")
	switch text := strings.Join(version, ""); {
	case strings.Contains(text, "PostgreSQL"):
		const query = "SELECT current_database(), current_user, current_schema(), pg_postmaster_start_time()::text"
		if cells, _ := probe(query); len(cells) > 0 {
			return Identity{PostgreSQL, cells[0], strings.Join(cells, " ")}
		}
	case text != "":
		if cells, _ := probe("SELECT database(), current_user(), @@hostname, @@port"); len(cells) > 0 {
			return Identity{MySQL, cells[0], strings.Join(cells, " ")}
		}
	default:
		if cells, _ := probe("PRAGMA database_list"); len(cells) >= 3 && cells[2] == "" {
			return Identity{SQLite, "memory", ""}
		} else if len(cells) >= 3 {
			return Identity{SQLite, path.Base(cells[2]), cells[2]}
		}
	}
	return Identity{Name: "database"}
}

const (
	// In an XA transaction, MySQL itself refuses all that would commit, also inside a stored procedure.
	xaStart = "XA START 'instructor-%d'"
	// PostgreSQL runs a held cursor at COMMIT. This one fails, so even a COMMIT that gets past split rolls back.
	commitTrap = "DECLARE instructor_commit_trap CURSOR WITH HOLD FOR SELECT 1 / (random() * 0)::int"

	tablesWithoutTransactions = `SELECT upper(t.table_name) FROM information_schema.tables t
		JOIN information_schema.engines e ON e.engine = t.engine
		WHERE e.transactions <> 'YES' AND t.table_schema NOT IN ('mysql', 'information_schema', 'performance_schema', 'sys')`
)

// checkUndoable refuses a statement whose effect a rollback would leave in place.
func (db *Shared) checkUndoable(s statement) error {
	refuse := func(what string) error {
		return fmt.Errorf("the sandbox refuses %s, which %s could not undo", what, db.Dialect)
	}
	switch db.Dialect {
	case PostgreSQL:
		switch {
		case s.word(1) == "PREPARED", s.startsWith("PREPARE") && s.word(1) == "TRANSACTION":
			return refuse("two-phase commit")
		case s.has("SETVAL") && !s.startsWith("CREATE"):
			return refuse("setval")
		case s.startsWith("COPY") && s.has("TO", "PROGRAM") && !s.has("STDOUT"):
			return refuse("COPY to a file or program")
		}
	case MySQL:
		isTemporary := s.word(1) == "TEMPORARY"
		switch table := slices.IndexFunc(db.withoutTransactions, func(name string) bool { return s.has(name) }); {
		case s.startsWith("CREATE", "DROP") && !isTemporary, s.startsWith(commitsImplicitly...):
			return refuse(s.word(0))
		case s.startsWith("SET") && s.has("GLOBAL", "PERSIST", "PASSWORD", "AUTOCOMMIT"), s.has("OUTFILE", "DUMPFILE"):
			return refuse("this " + s.word(0))
		case table >= 0 && !s.isRead():
			return refuse("a write that names " + strings.ToLower(db.withoutTransactions[table]) + ", a table without transactions")
		}
	}
	return nil
}

var commitsImplicitly = strings.Fields(
	"ALTER RENAME TRUNCATE GRANT REVOKE LOCK UNLOCK FLUSH RESET OPTIMIZE REPAIR INSTALL UNINSTALL XA PURGE KILL SHUTDOWN")
