package sqlrollback

import (
	"fmt"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// Nothing that the sandbox refuses ever runs for real. It could lose data, and if it is part of a migration, the row that
// records the migration would be rolled back while the migration itself stayed.

const startOnceForReal = "start the app once without --sandbox"

// A refusal is the reason for not running a statement that a rollback would not undo.
type refusal struct {
	what  string // the sandbox's name for the statement, if the sandbox has refused it
	cause error  // the server's error, if the server has refused it
}

func (r *refusal) in(s *session) error {
	if r.cause != nil {
		return Refused{fmt.Errorf("%w: %w", sandbox.Errorf("the sandbox cannot run this, since %s could not undo it", s.Dialect), r.cause)}
	}
	return Refused{sandbox.Errorf("the sandbox refuses %s, which %s could not undo", r.what, s.Dialect)}
}

// Refused is the error for a statement that cannot be part of the transaction.
type Refused struct{ Reason error }

func (r Refused) Error() string { return r.Reason.Error() }
func (r Refused) Unwrap() error { return r.Reason }

func (c *Client) hasTable(name string) bool { return c.exec("SELECT 1 FROM "+name+" LIMIT 0") == nil }

// isNeedless recognises a CREATE TABLE IF NOT EXISTS that would do nothing. Many apps run such a statement at each start.
func (c *Client) isNeedless(statement sqltext.Statement) bool {
	table, ifMissing := statement.CreatedTable()
	return ifMissing && c.Dialect == sqltext.MySQL && c.hasTable(table)
}

// cannotUndo refuses a statement. During start-up, it first looks for a way to let the app start all the same.
func (c *Client) cannotUndo(q *query, refused *refusal) error {
	statement := q.first()
	table, _ := statement.CreatedTable()
	switch {
	case c.isNeedless(statement):
		return nil
	case !sandbox.IsStartingUp() || c.mayNotWrite(q):
		return refused.in(c.session)
	case c.Dialect == sqltext.PostgreSQL && statement.Has("CONCURRENTLY"):
		sandbox.Note("the sandbox ran this without CONCURRENTLY, so it locks the table: %s", statement.Summary())
		return c.attempt(q.part(statement.Replacing("CONCURRENTLY", "")))
	case c.Dialect == sqltext.MySQL && table != "" && !c.hasTable(table):
		if temporary := statement.Replacing("TABLE", "TEMPORARY TABLE"); c.attempt(q.part(temporary)) == nil {
			c.server.(*mysql).addStandIn(temporary)
			sandbox.Note("MySQL could not undo CREATE TABLE, so the sandbox has made %s a temporary table; for a true rehearsal, %s", table, startOnceForReal)
			return nil
		}
	case isOftenRepeated(statement):
		sandbox.Note("the sandbox skipped this, which %s could not undo; if the app needs it, %s: %s", c.Dialect, startOnceForReal, statement.Summary())
		return nil
	}
	sandbox.Note("the sandbox refused this, which %s could not undo; %s, or leave out the function with --skip: %s", c.Dialect, startOnceForReal, statement.Summary())
	return refused.in(c.session)
}

// isOftenRepeated is true of what apps run at each start, although the database has it already. GORM's AutoMigrate alters
// columns in that way.
func isOftenRepeated(s sqltext.Statement) bool {
	return s.StartsWith("CREATE", "ALTER", "GRANT", "REVOKE", "SET", "FLUSH", "VACUUM", "ANALYZE", "OPTIMIZE", "REINDEX") && !s.Has("DROP", "TRUNCATE", "RENAME")
}
