package sqlrollback

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"instructor/link/sql/sqltext"
)

const (
	// PostgreSQL runs a held cursor at COMMIT. This cursor fails, so even a COMMIT that the sandbox has missed rolls back.
	commitTrap = "DECLARE instructor_commit_trap CURSOR WITH HOLD FOR SELECT 1 / (random() * 0)::int"

	// A transaction or savepoint gets an id, and a lock on that id, at its first write. nextval and setval lock their sequence
	// until the whole transaction ends. So the locks tell what a query has done, whatever it looks like.
	effectsQuery = `SELECT l.transactionid::text, s.seqrelid::text, pg_relation_filenode(s.seqrelid)::text,
		CASE WHEN has_sequence_privilege(s.seqrelid, 'SELECT,USAGE') THEN pg_sequence_last_value(s.seqrelid)::text END
		FROM pg_lock_status() l LEFT JOIN pg_sequence s ON s.seqrelid = l.relation AND l.mode = 'RowExclusiveLock'
		WHERE l.pid = pg_backend_pid() AND (l.transactionid IS NOT NULL OR s.seqrelid IS NOT NULL)`

	// Relations with an oid below 16384 are the system catalogs.
	locksQuery = `SELECT 1 FROM pg_lock_status() WHERE pid = pg_backend_pid()
		AND (relation >= 16384 OR locktype NOT IN ('relation', 'virtualxid')) LIMIT 1`
)

type postgres struct {
	*session
	*sessionSettings
	sequences sequences
	// canTellEffects is false for a server that speaks PostgreSQL's protocol and lacks its functions.
	canTellEffects bool
	transactionIDs []string // as of the last query
}

func newPostgres(s *session, defaults map[string]string) *postgres {
	return &postgres{session: s, sessionSettings: &sessionSettings{session: s, initial: defaults}, sequences: sequences{side: &s.side}}
}

func (p *postgres) begin() (id string, _ error) {
	p.rolledBack()
	_, err := p.query(effectsQuery)
	p.canTellEffects = err == nil
	// A pool that only reads may be the first to join, and a standby refuses READ WRITE.
	access := ""
	if rows, _ := p.query("SELECT pg_is_in_recovery()::text"); cell(rows, 0) == "false" && p.initial[readOnlyByDefault] == "on" {
		access = " READ WRITE"
	}
	if err := p.exec("BEGIN ISOLATION LEVEL READ COMMITTED" + access + "; " + commitTrap); err != nil {
		return "", err
	}
	// Only until the transaction ends, since a pooler gives the connection to others afterwards. A shorter limit stays.
	_, err = p.query(fmt.Sprintf(`SELECT set_config(name, '%d', true) FROM pg_settings
		WHERE name = 'idle_in_transaction_session_timeout' AND %[1]d > 0 AND setting::bigint NOT BETWEEN 1 AND %[1]d`, min(serverTimeout().Milliseconds(), 1<<31-1)))
	if err != nil {
		return "", err
	}
	rows, err := p.query("SELECT pg_backend_pid()")
	return cell(rows, 0), err
}

func (p *postgres) rollBack() {
	_ = p.exec("ROLLBACK") // if that fails, so does what follows
	p.rolledBack()
}

func (p *postgres) refusal(s sqltext.Statement) *refusal {
	switch {
	case s.StartsWith("COMMIT", "ROLLBACK") && s.Word(1) == "PREPARED", s.StartsWith("PREPARE") && s.Word(1) == "TRANSACTION" && s.Word(2) == "":
		return &refusal{what: "two-phase commit", isFinal: true}
	case s.CopiesOnServer():
		return &refusal{what: "COPY to a file or with a program"}
	}
	return nil
}

func (p *postgres) refusedInTransaction(err error) bool {
	if code := sqlState(err); code != "" {
		return code == "25001" || code == "2D000"
	}
	return strings.Contains(err.Error(), "cannot run inside a transaction block")
}

// needsCommit recognises the use of an enum's new value, and a change to a table that has deferred checks waiting.
func needsCommit(err error) bool { return sqlState(err) == "55P04" || sqlState(err) == "55006" }

func sqlState(err error) string {
	var coded interface{ SQLState() string }
	if errors.As(err, &coded) {
		return coded.SQLState()
	}
	return ""
}

func (p *postgres) before(c *Client, q *query) error {
	if p.canTellEffects && !q.onlyDescribes {
		p.sequences.refresh(strings.Contains(strings.ToLower(q.sql), "setval"))
	}
	if err := p.applySettings(c); err != nil {
		return err
	}
	if err := p.rememberInitial(q); err != nil || !c.mayNotWrite() {
		return err
	}
	return p.exec("SET LOCAL transaction_read_only = on") // the setting ends with the savepoint
}

func (p *postgres) after(c *Client, q *query, failed error) (wrote bool, _ error) {
	if q.onlyDescribes {
		return false, nil
	}
	if failed == nil {
		if err := p.recordChanges(c, q); err != nil {
			return false, err
		}
	}
	if !p.canTellEffects {
		return slices.ContainsFunc(q.statements, func(s sqltext.Statement) bool { return !s.LooksLikeRead() }), nil
	}
	rows, err := p.query(effectsQuery)
	earlier := p.transactionIDs
	p.transactionIDs = nil
	for _, row := range rows {
		if row[0] == "" {
			p.sequences.check(row[1], row[2], row[3])
			continue
		}
		p.transactionIDs = append(p.transactionIDs, row[0])
		wrote = wrote || !slices.Contains(earlier, row[0])
	}
	return wrote, err
}

func (p *postgres) holdsLocks() (bool, error) {
	if !p.canTellEffects {
		return true, p.exec("SELECT 1")
	}
	rows, err := p.query(locksQuery)
	return len(rows) > 0, err
}

func (p *postgres) cancelQuery(id string) string { return "SELECT pg_cancel_backend(" + id + ")" }

func (p *postgres) blockers(ask Querier, id string) (ids []string, lastsToTheEnd bool) {
	rows, _ := ask("SELECT unnest(pg_blocking_pids(pid)), wait_event FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND pid = " + id)
	for _, row := range rows {
		ids = append(ids, row[0])
	}
	return ids, cell(rows, 1) != "advisory"
}
