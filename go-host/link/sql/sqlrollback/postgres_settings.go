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

const readOnlyByDefault = "default_transaction_read_only"

// sessionSettings gives each of the app's connections its own settings, though they share a session. Apps choose a
// tenant with SET LOCAL or a search_path, and one connection must not get another's.
type sessionSettings struct {
	session *session
	initial map[string]string // as the session began
	// applied has each setting that may differ between clients, with its present value if that is known.
	applied map[string]*string
	seen    map[*link]bool
}

// readDefaults asks a new connection what its pool has set.
func readDefaults(ctx context.Context, d sqltext.Dialect, backend Backend) (defaults map[string]string, isReadOnly bool, _ error) {
	if d == sqltext.MySQL {
		rows, err := backend.Query(ctx, "SHOW SESSION VARIABLES WHERE Variable_name IN ('tx_read_only', 'transaction_read_only')")
		return nil, cell(rows, 1) == "ON", err
	}
	rows, err := backend.Query(ctx, `SELECT lower(name), current_setting(name) FROM pg_settings WHERE context = 'user'
		AND name NOT LIKE 'transaction%' AND name NOT IN ('application_name', 'idle_in_transaction_session_timeout')`)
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

func (s *sessionSettings) applySettings(c *Client) error {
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

func emptyValue(name string) string {
	if name == "role" {
		return "none"
	}
	return ""
}

func quote(value string) string { return sqltext.Quote(value, sqltext.PostgreSQL) }

func settingsOf(q *query) (all []sqltext.Setting) {
	argument := func(parameter string) string {
		if n, _ := strconv.Atoi(parameter[1:]); 1 <= n && n <= len(q.args) {
			return fmt.Sprint(q.args[n-1])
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
		case !exists || strings.HasPrefix(name, "transaction_"):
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
