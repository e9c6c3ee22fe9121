package sqlrollback

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"instructor/link/sql/sqltext"
)

const (
	readOnlyByDefault  = "default_transaction_read_only"
	isolationByDefault = "default_transaction_isolation"
	applicationName    = "application_name"
)

// settings are those that the app has changed on one connection to PostgreSQL.
type settings struct{ session, local map[string]string }

func (s settings) clone() settings { return settings{maps.Clone(s.session), maps.Clone(s.local)} }

// isSandboxes is true of the settings that the sandbox keeps for its own transaction, whatever the app asks for.
func isSandboxes(name string) bool {
	return name == "idle_in_transaction_session_timeout" || strings.HasPrefix(name, "transaction_")
}

// sessionSettings gives each of the app's connections its own settings, though they share a session. Apps choose a
// tenant with SET LOCAL or a search_path, and one connection must not get another's.
type sessionSettings struct {
	session *session
	initial map[string]string // as the session began
	// applied has each setting that may differ between clients, with its present value if that is known.
	applied map[string]*string
	seen    map[*link]bool
	// mustRestore says that the query which is running may replace the settings that setOwn has made.
	mustRestore bool
}

// readDefaults asks a new connection what its pool has set.
func readDefaults(ctx context.Context, d sqltext.Dialect, backend Backend) (defaults map[string]string, isReadOnly bool, _ error) {
	if d == sqltext.SQLite {
		return nil, false, nil
	} else if d == sqltext.MySQL {
		rows, err := backend.Query(ctx, "SHOW SESSION VARIABLES WHERE Variable_name IN ('tx_read_only', 'transaction_read_only')")
		return nil, cell(rows, 1) == "ON", err
	}
	rows, err := backend.Query(ctx, `SELECT lower(name), current_setting(name) FROM pg_settings WHERE context = 'user'
		AND name NOT LIKE 'transaction%' AND name <> 'idle_in_transaction_session_timeout' UNION ALL SELECT 'role', current_setting('role')`)
	defaults = map[string]string{}
	for _, row := range rows {
		defaults[row[0]] = row[1]
	}
	return defaults, defaults[readOnlyByDefault] == "on", err
}

func (s *sessionSettings) rolledBack() {
	for name := range s.applied {
		s.applied[name] = nil
	}
}

func (s *sessionSettings) track(name string) {
	if s.applied == nil {
		s.applied = map[string]*string{}
	}
	s.applied[name] = nil
}

func (s *sessionSettings) applySettings(c *Client, q *query) error {
	if !s.seen[c.link] {
		if s.seen == nil || len(s.seen) > 1000 { // pgx has a link for each connection
			s.seen = map[*link]bool{}
		}
		s.seen[c.link] = true
		for name, value := range c.defaults {
			if initial, ok := s.initial[name]; ok && initial != value {
				s.track(name)
			}
		}
		for name := range c.settings.session { // from before the last session was retired
			s.track(name)
		}
	}
	// The connection has the sandbox's name, except during a query that may ask for the app's.
	text := strings.ToLower(q.SQL)
	delete(s.applied, applicationName)
	if strings.Contains(text, applicationName) {
		s.track(applicationName)
	}
	s.mustRestore = strings.Contains(text, applicationName) || slices.ContainsFunc(settingsOf(q), func(setting sqltext.Setting) bool {
		return setting.Name == "all" || setting.Name == applicationName || isSandboxes(setting.Name)
	})
	var calls []string
	for name, applied := range s.applied {
		wanted := s.initial[name]
		for _, layer := range []map[string]string{c.defaults, c.settings.session, c.settings.local} {
			if value, ok := layer[name]; ok {
				wanted = value
			}
		}
		if applied == nil || *applied != wanted {
			s.applied[name] = &wanted
			calls = append(calls, fmt.Sprintf("set_config(%s, %s, false)", quote(name), quote(cmp.Or(wanted, emptyValue(name)))))
		}
	}
	if len(calls) == 0 {
		return nil
	}
	slices.Sort(calls)
	slices.Reverse(calls) // session_authorization resets role, so it must come first
	return s.session.exec("SELECT " + strings.Join(calls, ", "))
}

// setOwn makes the sandbox's own settings. They last only until the transaction ends, since a pooler gives the connection
// to others afterwards. The app's limits on a transaction are replaced, since this transaction is not the app's.
func (s *sessionSettings) setOwn() error {
	_, err := s.session.query(fmt.Sprintf(`SELECT set_config(name, value, true) FROM pg_settings JOIN (VALUES ('application_name', %s),
		('idle_in_transaction_session_timeout', '%d'), ('transaction_timeout', '0')) own (name, value) USING (name)`,
		quote(connectionName()), min(serverTimeout().Milliseconds(), 1<<31-1)))
	return err
}

func (s *sessionSettings) restoreOwn() error {
	if !s.mustRestore {
		return nil
	}
	return s.setOwn()
}

func emptyValue(name string) string {
	if name == "role" {
		return "none"
	}
	return ""
}

func quote(value string) string { return sqltext.Quote(value, sqltext.PostgreSQL) }

func settingsOf(q *query) (all []sqltext.Setting) {
	argument := func(parameter string) string {
		if n, _ := strconv.Atoi(parameter[1:]); 1 <= n && n <= len(q.Args) {
			return fmt.Sprint(q.Args[n-1])
		}
		return ""
	}
	for _, statement := range q.statements {
		if !q.onlyDescribes && !statement.ChangesSchema() {
			all = append(all, statement.Settings(argument)...)
		}
	}
	return all
}

func (s *sessionSettings) read(name string) (value string, exists bool, _ error) {
	rows, err := s.session.query(fmt.Sprintf("SELECT v, (v IS NOT NULL)::text FROM current_setting(%s, true) v", quote(name)))
	return cell(rows, 0), cell(rows, 1) == "true", err
}

// rememberInitial reads the settings that a query is about to change for the first time.
func (s *sessionSettings) rememberInitial(q *query) (err error) {
	for _, setting := range settingsOf(q) {
		if _, isKnown := s.initial[setting.Name]; !isKnown && err == nil {
			s.initial = maps.Clone(s.initial) // it starts as the first pool's defaults
			s.initial[setting.Name], _, err = s.read(setting.Name)
		}
	}
	return err
}

// recordChanges makes what a query has set the client's own.
func (s *sessionSettings) recordChanges(c *Client, q *query) error {
	for _, setting := range settingsOf(q) {
		name := setting.Name
		value, exists, err := s.read(name)
		switch {
		case err != nil:
			return err
		case setting.IsReset && name == "all":
			c.settings = settings{}
			s.rolledBack()
		case name == "transaction_read_only" && c.tx != nil:
			c.tx.isReadOnly = value == "on"
		case !exists || isSandboxes(name):
		case setting.IsLocal:
			if s.track(name); c.tx != nil {
				c.settings.local = with(c.settings.local, name, value)
			}
		default:
			s.track(name)
			delete(c.settings.local, name)
			if c.settings.session = with(c.settings.session, name, value); setting.IsReset {
				delete(c.settings.session, name)
			}
		}
	}
	return nil
}

func with(settings map[string]string, name, value string) map[string]string {
	if settings == nil {
		settings = map[string]string{}
	}
	settings[name] = value
	return settings
}
