package sqlrollback

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

const (
	// PostgreSQL runs a held cursor at COMMIT. This cursor fails, so even a COMMIT that the sandbox has missed rolls back.
	commitTrap = "DECLARE instructor_commit_trap CURSOR WITH HOLD FOR SELECT 1 / (random() * 0)::int"

	// A transaction or savepoint gets an id, and a lock on that id, at its first write. nextval and setval lock their sequence
	// until the whole transaction ends, and ANALYZE and CREATE INDEX lock their table. So the locks tell what a query has
	// done, whatever it looks like. Each row begins with its kind.
	effectsQuery = `SELECT CASE WHEN l.transactionid IS NOT NULL THEN 'transaction' WHEN s.seqrelid IS NOT NULL THEN 'sequence' ELSE 'statistics' END,
		coalesce(l.transactionid::text, l.relation::text), pg_relation_filenode(l.relation)::text,
		CASE WHEN has_sequence_privilege(s.seqrelid, 'SELECT,USAGE') THEN pg_sequence_last_value(s.seqrelid)::text END
		FROM pg_lock_status() l LEFT JOIN pg_sequence s ON s.seqrelid = l.relation AND l.mode = 'RowExclusiveLock'
		WHERE l.pid = pg_backend_pid()
		AND (l.transactionid IS NOT NULL OR s.seqrelid IS NOT NULL OR l.locktype = 'relation' AND l.mode IN ('ShareUpdateExclusiveLock', 'ShareLock'))
		UNION ALL SELECT 'advisory', '', NULL, NULL FROM pg_lock_status() WHERE pid = pg_backend_pid() AND locktype = 'advisory' HAVING count(*) > 0
		UNION ALL SELECT 'cursor', name, is_holdable::text, NULL FROM pg_cursor() WHERE name NOT IN ('', 'instructor_commit_trap')
		UNION ALL SELECT 'temporary', oid::text, relname::text, NULL FROM pg_class
		WHERE pg_my_temp_schema() <> 0 AND relnamespace = pg_my_temp_schema() AND relkind IN ('r', 'p')`

	// Relations with an oid below 16384 are the system catalogs.
	locksQuery = `SELECT 1 FROM pg_lock_status() WHERE pid = pg_backend_pid()
		AND (relation >= 16384 OR locktype NOT IN ('relation', 'virtualxid')) LIMIT 1`

	// Any user may read pg_locks, but only some may read another's query. Who waits for a row holds a lock that names the table.
	blockedQuery = `SELECT l.pid::text, concat_ws(', ', a.usename, nullif(a.application_name, ''), host(a.client_addr)),
		coalesce(CASE l.locktype WHEN 'relation' THEN l.relation::regclass::text WHEN 'advisory' THEN 'an advisory key' END,
			(SELECT 'a row of ' || min(t.relation::regclass::text) FROM pg_locks t WHERE t.pid = l.pid AND t.locktype = 'tuple'), 'a row or key'),
		CASE WHEN a.query <> '<insufficient privilege>' THEN a.query END
		FROM pg_locks l JOIN pg_stat_activity a ON a.pid = l.pid
		WHERE NOT l.granted AND l.pid <> pg_backend_pid() AND coalesce(a.backend_type, '') <> 'autovacuum worker' AND %s = ANY (pg_blocking_pids(l.pid))`

	// The setting ends with this savepoint. The query's own savepoint may last much longer.
	readOnlySavepoint = "SAVEPOINT instructor_read_only"
)

type postgres struct {
	*session
	*sessionSettings
	atCommit  commitWork
	prepared  preparedStatements
	sequences sequences
	// canTellEffects is false for a server that speaks PostgreSQL's protocol and lacks its functions.
	canTellEffects bool
	transactionIDs []string        // as of the last query
	analyzed       map[string]bool // by oid and file
}

func newPostgres(s *session, defaults map[string]string) *postgres {
	s.side.setUp = "SET application_name = " + quote(connectionName())
	return &postgres{
		session: s, sessionSettings: &sessionSettings{session: s, initial: defaults}, sequences: sequences{side: &s.side},
		atCommit: commitWork{session: s}, prepared: preparedStatements{s, map[string]string{}}, analyzed: map[string]bool{},
	}
}

func (p *postgres) begin() (id string, _ error) {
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
	if err := p.setOwn(); err != nil {
		return "", err
	}
	rows, err := p.query("SELECT pg_backend_pid()")
	return cell(rows, 0), err
}

func (p *postgres) rollBack() { _ = p.exec("ROLLBACK") } // the connection is closed next, in any case

// commitForReal takes back the app's settings first, since a pooler gives the connection to others afterwards. If the
// transaction has failed, CLOSE reports that, where COMMIT would quietly roll back.
func (p *postgres) commitForReal() error {
	return p.exec("CLOSE instructor_commit_trap; SET CONSTRAINTS ALL IMMEDIATE; RESET SESSION AUTHORIZATION; RESET ALL; COMMIT")
}

func (p *postgres) rolledBack() {
	p.sessionSettings.rolledBack()
	p.atCommit.rolledBack()
}

func (p *postgres) refusal(s sqltext.Statement) *refusal {
	switch {
	case s.StartsWith("COMMIT", "ROLLBACK") && s.Word(1) == "PREPARED", s.StartsWith("PREPARE") && s.Word(1) == "TRANSACTION" && s.Word(2) == "":
		return &refusal{what: "two-phase commit"}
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

// needsCommit recognises the use of an enum's new value.
func needsCommit(err error) bool { return sqlState(err) == "55P04" }

func sqlState(err error) string {
	var coded interface{ SQLState() string }
	if errors.As(err, &coded) {
		return coded.SQLState()
	}
	return ""
}

func (p *postgres) before(c *Client, q *query) error {
	if p.canTellEffects && !q.onlyDescribes {
		p.sequences.refresh(strings.Contains(strings.ToLower(q.SQL), "setval"))
	}
	if err := p.applySettings(c, q); err != nil {
		return err
	} else if err := p.prepared.apply(c, q); err != nil {
		return err
	} else if err := p.rememberInitial(q); err != nil || !c.mayNotWrite(q) {
		return err
	}
	return p.exec(readOnlySavepoint + "; SET LOCAL transaction_read_only = on")
}

func (p *postgres) after(c *Client, q *query, failed error) (effect, error) {
	if failed == nil && c.mayNotWrite(q) {
		if err := p.exec("RELEASE " + readOnlySavepoint); err != nil {
			return effect{}, err
		}
	}
	if failed == nil && !q.onlyDescribes {
		p.prepared.record(c, q.first())
		if isNotify := q.first().StartsWith("NOTIFY") || q.first().Has("PG_NOTIFY"); q.first().StartsWith("LISTEN") || isNotify && !sandbox.IsAtomic() {
			sandbox.Note("no notification is delivered within the sandbox")
		}
		if err := p.recordChanges(c, q); err != nil {
			return effect{}, err
		}
	}
	if err := p.restoreOwn(); err != nil || q.onlyDescribes {
		return effect{}, err
	} else if !p.canTellEffects {
		return effect{wrote: !q.all(sqltext.Statement.LooksLikeRead)}, nil
	}
	return p.readEffects(c, q)
}

func (p *postgres) readEffects(c *Client, q *query) (e effect, _ error) {
	rows, err := p.query(effectsQuery)
	if err != nil {
		return e, err
	}
	earlier := p.transactionIDs
	p.transactionIDs = nil
	for _, row := range rows {
		switch kind, id := row[0], row[1]; kind {
		case "transaction":
			p.transactionIDs = append(p.transactionIDs, id)
			e.wrote = e.wrote || !slices.Contains(earlier, id)
		case "sequence":
			e.hasSetBack = p.sequences.check(id, row[2], row[3]) || e.hasSetBack
		case "advisory": // the session keeps such a lock, so nothing shows that a function has asked for it again
			e.isHeld = slices.ContainsFunc(q.statements, sqltext.Statement.MayCallWriter)
		case "statistics":
			p.checkStatistics(id, row[2])
		}
	}
	if e.wrote && q.all(sqltext.Statement.OnlyLocksRows) {
		e.wrote, e.isHeld = false, true
	}
	hasNewCursor, err := p.atCommit.observe(c, q, rows, e.wrote)
	e.isHeld = e.isHeld || hasNewCursor
	return e, err
}

// checkStatistics is given a table that ANALYZE or CREATE INDEX may have locked. They overwrite its count of rows in place.
func (p *postgres) checkStatistics(oid, file string) {
	if p.analyzed[oid+" "+file] {
		return
	}
	p.analyzed[oid+" "+file] = true
	// The side connection does not see a table that was made in the sandbox, or the new file of one that was truncated.
	rows, _ := p.side.query("SELECT oid::regclass::text, pg_relation_filenode(oid)::text FROM pg_class WHERE relkind IN ('r', 'm', 'p') AND oid = " + oid)
	if len(rows) > 0 && rows[0][1] == file {
		sandbox.NotUndone("any change to the planner's statistics of", rows[0][0])
	}
}

func (p *postgres) hasWorkAtCommit() bool { return p.canTellEffects && p.atCommit.hasWork() }

func (p *postgres) commit(ctx context.Context, c *Client, on Backend) error {
	if err := p.atCommit.checkDeferred(ctx, on); err != nil || !p.atCommit.hasWork() {
		return err
	}
	// A deferred trigger may have used a sequence, and a rollback may have dropped some objects since the last query.
	if _, err := p.readEffects(c, &query{}); err != nil {
		return err
	}
	return p.atCommit.dropObjects(c)
}

func (p *postgres) forget(c *Client) string { return p.atCommit.forget(c) }

func (p *postgres) raising(e serverError) string {
	return "DO " + quote(fmt.Sprintf("BEGIN RAISE EXCEPTION USING ERRCODE = '%s', MESSAGE = %s; END", e.state, quote(e.message)))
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

func (p *postgres) blockedClients(ask Querier, id string) (blocked []blockedClient, _ error) {
	rows, err := ask(fmt.Sprintf(blockedQuery, id))
	for _, row := range rows {
		blocked = append(blocked, blockedClient{id: row[0], who: row[1], lock: row[2], query: sqltext.First(row[3], sqltext.PostgreSQL).Summary()})
	}
	return blocked, err
}
