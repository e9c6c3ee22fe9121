package sqltap

import (
	"context"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlitecopy"
	"instructor/link/sql/sqltext"
)

// This file is --read-only-sql. The restriction is made anew for each query, so nothing that the app has set can
// outlast it. On PostgreSQL the restriction is never a setting of the session, which a pooler such as PgBouncer would
// pass on to other clients.

func (c connection) runReadOnly(ctx context.Context, statements []sqltext.Statement, run func(context.Context) error) (err error) {
	for _, statement := range statements {
		if c.couldLiftRestriction(statement, len(statements) > 1) {
			return sandbox.Errorf("--read-only-sql refuses %s, which could make the connection writable", statement.Summary())
		}
	}
	if c.hasTablesAlready(ctx, statements) {
		return nil
	}
	switch c.Dialect {
	case sqltext.PostgreSQL:
		if len(statements) == 1 && statements[0].Control() == sqltext.Commit && !isWork(statements[0]) {
			return c.Exec(ctx, "ROLLBACK") // before version 16, a read-only transaction may change large objects
		} else if !slices.ContainsFunc(statements, isWork) {
			return run(ctx)
		}
		err = c.runRestricted(ctx, slices.ContainsFunc(statements, sqltext.Statement.SetsUpConnection), run) // a rollback also drops a NOTIFY
	case sqltext.MySQL: // for the session, since DDL would end a read-only transaction and then run
		if err = c.Exec(ctx, "SET SESSION TRANSACTION READ ONLY"); err == nil {
			err = run(ctx)
		}
	case sqltext.SQLite:
		if err = c.Exec(ctx, "PRAGMA query_only = 1"); err == nil {
			err = run(ctx)
		}
	default:
		return sandbox.Error("--read-only-sql works only on SQLite, PostgreSQL and MySQL, so it refuses this database")
	}
	if err != nil && !IsConsoles(ctx) && isReadOnlyError(err) {
		noteRefused(statements)
	}
	return err
}

func (c connection) couldLiftRestriction(s sqltext.Statement, isAmongOthers bool) bool {
	text := strings.ToLower(s.Text)
	namesSetting := strings.Contains(text, "read_only") || strings.Contains(text, "query_only")
	switch {
	case c.Dialect == sqltext.MySQL && s.HasPhrase("READ", "WRITE"):
		return true
	case isAmongOthers:
		return c.Dialect == sqltext.PostgreSQL && s.Control() != sqltext.None || namesSetting && !s.LooksLikeRead()
	}
	return namesSetting && (s.StartsWith("DO", "BEGIN", "EXECUTE") || s.Word(1) == "STATEMENT")
}

// hasTablesAlready lets CREATE TABLE IF NOT EXISTS pass, which a server refuses even when it would do nothing.
func (c connection) hasTablesAlready(ctx context.Context, statements []sqltext.Statement) bool {
	for _, statement := range statements {
		table, ifMissing := statement.CreatedTable()
		if !ifMissing || c.Dialect == sqltext.SQLite {
			return false
		}
		probe := func(ctx context.Context) error { return c.Exec(ctx, "SELECT 1 FROM "+table+" WHERE 1 = 0") }
		if c.runRestricted(ctx, false, probe) != nil {
			return false
		}
	}
	return len(statements) > 0
}

func isReadOnlyError(err error) bool {
	text := strings.NewReplacer("-", "", " ", "").Replace(strings.ToLower(err.Error()))
	return strings.Contains(text, "readonlytransaction") || strings.Contains(text, "readonlydatabase")
}

// noteRefused is for a write of the app's own, whose error the user may never see.
func noteRefused(statements []sqltext.Statement) {
	isWrite := func(s sqltext.Statement) bool { return !s.LooksLikeRead() && !s.SetsUpConnection() }
	write, from := statements[max(0, slices.IndexFunc(statements, isWrite))], ""
	if file, line := sandbox.AppLine(write.Text); file != "" {
		from = fmt.Sprintf(" at %s:%d", sandbox.Relative(file), line)
	}
	sandbox.RefusedWrite(from, write.Summary())
}

// restrictRaw refuses Conn.Raw on a server. Only a SQLite connection stays read-only while the app uses the driver directly.
func (c *conn) restrictRaw() error {
	if !sandbox.RefusesWrites() || c.coverage == closed {
		return nil
	}
	if dialect, _ := c.dialect(context.Background()); dialect == sqltext.SQLite {
		return driverBackend{c.real}.Exec(context.Background(), "PRAGMA query_only = 1")
	}
	return sandbox.Error("--read-only-sql refuses Conn.Raw, since what that runs could write")
}

// keepJournalMode is for the one change to a SQLite file that query_only allows.
func keepJournalMode(sql string) string {
	kept := sqltext.JournalModeQueries(sql)
	if kept != sql {
		noteJournalMode()
	}
	return kept
}

func noteJournalMode() {
	sandbox.Note("--read-only-sql leaves SQLite's journal_mode as it is, since that is stored in the file")
}

// connectReadOnly has SQLite open the file for reading only, if the pool's DSN can be found. That also covers what the
// driver runs as it connects.
func (c *connector) connectReadOnly(ctx context.Context) (driver.Conn, error) {
	changed, isCertain := withDSN(c.Connector, func(dsn string) string {
		readOnly, setsJournalMode := sqlitecopy.ReadOnlyDSN(dsn)
		if setsJournalMode {
			noteJournalMode()
		}
		return readOnly
	})
	if !isCertain {
		changed = c.Connector
	}
	return changed.Connect(ctx)
}
