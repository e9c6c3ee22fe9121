package sqlrollback

import (
	"context"
	"strings"

	"instructor/link/sql/sqltext"
)

// SQLitePragmas are the settings of a connection that change what its queries do.
const SQLitePragmas = "busy_timeout foreign_keys recursive_triggers trusted_schema synchronous cache_size temp_store query_only"

// sqlite is only for --atomic. The sandbox gives the app a copy of the file instead.
type sqlite struct {
	*session
	own          Backend // a connection that the app has set up
	totalChanges string  // as of before the running query
}

func (s *sqlite) begin() (id string, _ error) {
	for _, pragma := range strings.Fields(SQLitePragmas) {
		if rows, _ := s.own.Query(context.Background(), "PRAGMA "+pragma); len(rows) == 1 && pragma != "query_only" {
			if err := s.exec("PRAGMA " + pragma + " = " + rows[0][0]); err != nil {
				return "", err
			}
		}
	}
	s.own = nil
	return "", s.exec("BEGIN")
}

func (s *sqlite) rollBack()            { _ = s.exec("ROLLBACK") } // it may have rolled back by itself
func (s *sqlite) commitForReal() error { return s.exec("COMMIT") }

func (s *sqlite) refusal(statement sqltext.Statement) *refusal {
	// Inside a transaction, SQLite would ignore these pragmas.
	if statement.StartsWith("ATTACH", "VACUUM") || statement.StartsWith("PRAGMA") && statement.Has("FOREIGN_KEYS", "JOURNAL_MODE") && statement.Has("=", "(") {
		return &refusal{what: statement.Summary()}
	}
	return nil
}

func (s *sqlite) before(c *Client, q *query) error {
	rows, err := s.query("SELECT total_changes()")
	if s.totalChanges = cell(rows, 0); err != nil || !c.mayNotWrite(q) {
		return err
	}
	return s.exec("PRAGMA query_only = 1")
}

func (s *sqlite) after(c *Client, q *query, failed error) (effect, error) {
	if c.mayNotWrite(q) {
		return effect{}, s.exec("PRAGMA query_only = 0")
	}
	rows, err := s.query("SELECT total_changes()")
	changesSchema := failed == nil && !q.all(func(s sqltext.Statement) bool { return !s.ChangesSchema() && !(s.StartsWith("PRAGMA") && s.Has("=")) })
	return effect{wrote: !q.onlyDescribes && (cell(rows, 0) != s.totalChanges || changesSchema)}, err
}

func (s *sqlite) holdsLocks() (bool, error) { return s.isPending(), nil }

// SQLite checks deferred constraints at the real commit, and tells nothing of who waits for it.

func (*sqlite) refusedInTransaction(error) bool                         { return false }
func (*sqlite) commit(context.Context, *Client, Backend) error          { return nil }
func (*sqlite) hasWorkAtCommit() bool                                   { return false }
func (*sqlite) forget(*Client) string                                   { return "" }
func (*sqlite) rolledBack()                                             {}
func (*sqlite) raising(serverError) string                              { return "SELECT 1" }
func (*sqlite) cancelQuery(string) string                               { return "" }
func (*sqlite) blockers(Querier, string) ([]string, bool)               { return nil, false }
func (*sqlite) blockedClients(Querier, string) ([]blockedClient, error) { return nil, nil }
