package sqlrollback

import (
	"context"
	"slices"
	"strings"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

const (
	// SET CONSTRAINTS takes a name for all the constraints of that name in a schema, so they must be alike.
	deferrableQuery = `SELECT format('%I.%I', nspname, conname), bool_or(condeferred)::text,
		(bool_and(condeferrable) AND bool_and(condeferred) = bool_or(condeferred) AND has_schema_privilege(n.oid, 'USAGE'))::text
		FROM pg_constraint JOIN pg_namespace n ON n.oid = connamespace
		WHERE (conname, connamespace) IN (SELECT conname, connamespace FROM pg_constraint WHERE condeferrable) AND NOT pg_is_other_temp_schema(n.oid)
		GROUP BY n.oid, nspname, conname`

	// rereadAfter is for constraints that others add while the sandbox is open.
	rereadAfter = 10 * time.Second
)

// commitWork is what PostgreSQL does at the end of a transaction, and would not do at the release of a savepoint.
type commitWork struct {
	session *session

	// deferrable and deferred are lists for SET CONSTRAINTS. deferred has those that are INITIALLY DEFERRED.
	deferrable, deferred []string
	readAt               time.Time
	hasChangedSchema     bool

	cursors map[string]cursor         // by name
	tables  map[string]temporaryTable // by oid
}

type cursor struct {
	owner  *Client
	isHeld bool // WITH HOLD
}

type temporaryTable struct {
	name     string
	owner    *Client
	onCommit string
}

func (t temporaryTable) quoted() string {
	return "pg_temp." + sqltext.QuoteName(t.name, sqltext.PostgreSQL)
}

func (w *commitWork) rolledBack() {
	if w.hasChangedSchema {
		w.readAt = time.Time{}
	}
}

// observe takes the rows of effectsQuery, and gives a client the cursors and temporary tables that are new.
func (w *commitWork) observe(c *Client, q *query, effects [][]string, wrote bool) (hasNewCursor bool, err error) {
	if wrote && !q.all(func(s sqltext.Statement) bool {
		return s.StartsWith("INSERT", "UPDATE", "DELETE", "MERGE", "COPY", "WITH")
	}) {
		w.readAt, w.hasChangedSchema = time.Time{}, true
	}
	cursors, tables := map[string]cursor{}, map[string]temporaryTable{}
	for _, row := range effects {
		switch kind, id := row[0], row[1]; kind {
		case "cursor":
			if cursors[id] = w.cursors[id]; cursors[id].owner == nil {
				cursors[id], hasNewCursor, c.hasOwnObjects = cursor{c, row[2] == "true"}, true, true
			}
		case "temporary":
			table, isKnown := w.tables[id]
			if table.name = row[2]; !isKnown && err == nil {
				table.owner, c.hasOwnObjects = c, true
				table.onCommit, err = w.onCommitOf(table.name, q)
			}
			tables[id] = table
		}
	}
	w.cursors, w.tables = cursors, tables
	return hasNewCursor, err
}

// onCommitOf reads the SQL that has made a table, since no catalog has the ON COMMIT clause.
func (w *commitWork) onCommitOf(table string, q *query) (string, error) {
	if action := sqltext.OnCommit(q.SQL, table); action != "" || q.all(sqltext.Statement.ChangesSchema) {
		return action, nil
	}
	functions, err := w.session.query(`SELECT prosrc FROM pg_proc WHERE prosrc ~* E'on\\s+commit'`)
	for _, row := range functions {
		if action := sqltext.OnCommit(row[0], table); action != "" {
			return action, nil
		}
	}
	if len(functions) > 0 || strings.Contains(strings.ToUpper(q.SQL), "ON COMMIT") {
		sandbox.Note("the sandbox cannot tell whether the temporary table %s should end with its transaction, and keeps it", table)
	}
	return "", err
}

func (w *commitWork) hasObjects() bool {
	for _, table := range w.tables {
		if table.onCommit == "DROP" || table.onCommit == "DELETE" {
			return true
		}
	}
	return len(w.cursors) > 0
}

func (w *commitWork) isCurrent() bool { return time.Since(w.readAt) < rereadAfter }

func (w *commitWork) hasWork() bool { return !w.isCurrent() || len(w.deferrable) > 0 || w.hasObjects() }

func (w *commitWork) readConstraints() error {
	rows, err := w.session.query(deferrableQuery)
	w.deferrable, w.deferred, w.readAt = nil, nil, time.Now()
	for _, row := range rows {
		name, isDeferred, canSet := row[0], row[1] == "true", row[2] == "true"
		if canSet {
			w.deferrable = append(w.deferrable, name)
		}
		if canSet && isDeferred {
			w.deferred = append(w.deferred, name)
		} else if isDeferred {
			sandbox.Note("the sandbox cannot check the deferred constraint %s, so a real COMMIT may fail where the sandbox's does not", name)
		}
	}
	return err
}

// checkDeferred runs the checks that are waiting, and then gives each constraint its initial mode again. It names the
// constraints, since nothing could take back SET CONSTRAINTS ALL.
func (w *commitWork) checkDeferred(ctx context.Context, on Backend) error {
	const savepoint = "SAVEPOINT instructor_commit"
	for {
		wasCurrent := w.isCurrent()
		if !wasCurrent {
			if err := w.readConstraints(); err != nil {
				return err
			}
		}
		if len(w.deferrable) == 0 {
			return nil
		}
		sql := savepoint + "; SET CONSTRAINTS " + strings.Join(w.deferrable, ", ") + " IMMEDIATE"
		if len(w.deferred) > 0 {
			sql += "; SET CONSTRAINTS " + strings.Join(w.deferred, ", ") + " DEFERRED"
		}
		err := on.Exec(ctx, sql+"; RELEASE "+savepoint)
		// A name may be gone, or another role may not use its schema.
		if !wasCurrent || !slices.Contains([]string{"42704", "3F000", "42501"}, sqlState(err)) {
			return err
		} else if err := w.session.exec("ROLLBACK TO " + savepoint + "; RELEASE " + savepoint); err != nil {
			return err
		}
		w.readAt = time.Time{}
	}
}

// dropObjects closes a client's cursors, and applies ON COMMIT to its temporary tables.
func (w *commitWork) dropObjects(c *Client) error {
	var statements []string
	for name, cursor := range w.cursors {
		if cursor.owner == c && !cursor.isHeld {
			statements = append(statements, "CLOSE "+sqltext.QuoteName(name, sqltext.PostgreSQL))
			delete(w.cursors, name)
		}
	}
	byAction := map[string][]string{}
	for _, table := range w.tables {
		if table.owner == c {
			byAction[table.onCommit] = append(byAction[table.onCommit], table.quoted())
		}
	}
	if names := byAction["DELETE"]; len(names) > 0 {
		statements = append(statements, "TRUNCATE "+strings.Join(names, ", "))
	}
	if names := byAction["DROP"]; len(names) > 0 {
		statements = append(statements, "DROP TABLE "+strings.Join(names, ", ")+" CASCADE")
	}
	if len(statements) == 0 {
		return nil
	}
	return w.session.exec(strings.Join(statements, "; "))
}

// forget is for a client that is closed. A rollback may have dropped some of its tables already.
func (w *commitWork) forget(c *Client) (sql string) {
	for name, cursor := range w.cursors {
		if cursor.owner == c && cursor.isHeld {
			sql += "CLOSE " + sqltext.QuoteName(name, sqltext.PostgreSQL) + ";"
		}
	}
	for _, table := range w.tables {
		if table.owner == c {
			sql += "DROP TABLE IF EXISTS " + table.quoted() + " CASCADE;"
		}
	}
	return sql
}
