package sqlrollback

import (
	"context"
	"fmt"
	"slices"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// A refusal is the reason for not running a statement that a rollback would not undo.
type refusal struct {
	what  string // the sandbox's name for the statement, if the sandbox has refused it
	cause error  // the server's error, if the server has refused it
	// isFinal says that not even start-up may run the statement.
	isFinal bool
}

func (r *refusal) in(s *session, advice string) error {
	if r.cause != nil {
		return fmt.Errorf("the sandbox cannot run this, since %s could not undo it%s: %w", s.Dialect, advice, r.cause)
	}
	return sandbox.Errorf("the sandbox refuses %s, which %s could not undo%s", r.what, s.Dialect, advice)
}

// isNeedless recognises a CREATE TABLE IF NOT EXISTS that would do nothing. Many apps run such a statement at each start.
func (c *Client) isNeedless(statement sqltext.Statement) bool {
	table, ok := statement.CreatedIfMissing()
	return ok && c.Dialect == sqltext.MySQL && c.exec("SELECT 1 FROM "+table+" LIMIT 0") == nil
}

// cannotUndo refuses a statement, unless the app needs it in order to start. Then the statement runs for real, but only
// while nothing is pending: a migration that has copied a column in the sandbox must not drop the original for real.
func (c *Client) cannotUndo(q *query, refused *refusal) error {
	statement := q.statements[0]
	switch {
	case c.isNeedless(statement):
		return nil
	case refused.isFinal || c.mayNotWrite() || !sandbox.MayRunForReal(statement.ChangesSchema()):
		return refused.in(c.session, "")
	case !c.isPending():
		sandbox.RanForReal(c.Identity.String(), statement.Summary())
		if statement.ChangesSchema() {
			sandbox.Note("if the app records its migrations in a table, that record is rolled back; migrate without --sandbox first")
		}
		return c.outsideTransaction(func() (err error) {
			if err = c.server.applySettings(c); err == nil {
				_, err = c.supervise(q)
			}
			return err
		})
	case statement.StartsWith("VACUUM", "ANALYZE", "OPTIMIZE"):
		sandbox.Note("the sandbox skipped this, which cannot run in its transaction: %s", statement.Summary())
		return nil
	case c.Dialect == sqltext.PostgreSQL && statement.Has("CONCURRENTLY"):
		sandbox.Note("the sandbox ran this without CONCURRENTLY, so it locks the table: %s", statement.Summary())
		return c.attempt(q.part(sqltext.First(statement.Without("CONCURRENTLY"), c.Dialect)))
	}
	sandbox.Note("start-up needs this to run for real, and has already written in the sandbox; start the app once without --sandbox: %s", statement.Summary())
	return refused.in(c.session, ", and start-up has writes pending")
}

// AllowDirectUse is for code that wants the driver's own connection, where the sandbox cannot follow. Start-up is
// allowed that while nothing is pending. The sandbox first lets go of its locks, which that connection would wait for.
func AllowDirectUse(what string) error {
	refused := sandbox.Errorf("the sandbox refuses %s, since it could not undo what that does", what)
	if !sandbox.MayRunForReal(false) {
		return refused
	}
	sessions.Lock()
	open := slices.Clone(sessions.open)
	sessions.Unlock()

	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second) // the caller may hold the turn, in a tracer
	defer cancel()
	for _, s := range open {
		err := s.withTurn(ctx, func() error {
			if s.isPending() {
				sandbox.Note("start-up needs %s, and has already written in the sandbox", what)
				return refused
			}
			return s.outsideTransaction(func() error { return nil })
		})
		if err != nil && err != errRetired {
			return refused
		}
	}
	sandbox.RanForReal("its database", what+", from "+sandbox.Caller())
	return nil
}
