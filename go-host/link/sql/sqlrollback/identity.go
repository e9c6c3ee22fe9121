package sqlrollback

import (
	"path"
	"strings"

	"instructor/link/sql/sqltext"
)

// An Identity says which database a connection leads to.
type Identity struct {
	Dialect sqltext.Dialect
	Name    string
	// Two connections have the same Server, Account or Tables if they share that thing. All three are empty for a private
	// database.
	Server  string
	Account string // a user in a database, whose connections can share a session
	Tables  string // what a table's bare name refers to
}

func (id Identity) String() string { return strings.TrimSpace(string(id.Dialect) + " " + id.Name) }

// A Querier runs a query, and returns its rows as text. NULL is empty.
type Querier func(sql string) ([][]string, error)

// Identify asks the database itself, since a driver's name says nothing once the driver has been wrapped. An error
// means that the database is PostgreSQL, and has not answered the second question.
func Identify(query Querier) (Identity, error) {
	version, _ := query("SELECT version()")
	switch text := cell(version, 0); {
	case strings.Contains(text, "PostgreSQL"):
		rows, err := query("SELECT current_database(), current_user, current_schema(), extract(epoch FROM pg_postmaster_start_time())::text")
		if err != nil {
			return Identity{Name: "database"}, err
		}
		account := strings.Join([]string{cell(rows, 3), cell(rows, 0), cell(rows, 1)}, " ")
		return Identity{sqltext.PostgreSQL, cell(rows, 0), cell(rows, 3), account, account + " " + cell(rows, 2)}, nil
	case text != "":
		if rows, _ := query("SELECT database(), current_user(), concat(@@hostname, ' ', @@port, ' ', @@datadir)"); len(rows) > 0 {
			account := strings.Join(rows[0], " ")
			return Identity{sqltext.MySQL, cell(rows, 0), cell(rows, 2), account, account}, nil
		}
	default:
		if rows, _ := query("PRAGMA database_list"); len(rows) > 0 && cell(rows, 2) == "" {
			return Identity{Dialect: sqltext.SQLite, Name: "memory"}, nil
		} else if len(rows) > 0 {
			return Identity{Dialect: sqltext.SQLite, Name: path.Base(cell(rows, 2)), Tables: cell(rows, 2)}, nil
		}
	}
	return Identity{Name: "database"}, nil
}

// cell is a column of the first row, or empty.
func cell(rows [][]string, column int) string {
	if len(rows) == 0 || len(rows[0]) <= column {
		return ""
	}
	return rows[0][column]
}
