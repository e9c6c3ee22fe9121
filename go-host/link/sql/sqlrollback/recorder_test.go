package sqlrollback

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

// The app's statements. A fixture reports that each INSERT has written, and that bad has failed.
const (
	read   = "SELECT id FROM users"
	write  = "INSERT INTO users VALUES (1)"
	write2 = "INSERT INTO orders VALUES (2)"
	bad    = "SELECT id FROM missing"
)

var errServer = errors.New("the server says no")

// A recorder is a Backend that understands only savepoints. It notes what Exec gets, and answers Query from a table.
type recorder struct {
	mu       sync.Mutex
	answers  map[string][][]string // by the start of a query
	failures map[string]error      // by the start of a statement
	executed []string
	queried  []string
	isClosed bool
	// kept has the inserts that no rollback has undone, among the savepoints that are open.
	kept []string
}

func newRecorder(dialect sqltext.Dialect) *recorder {
	r := &recorder{answers: map[string][][]string{}, failures: map[string]error{bad: errServer}}
	if dialect == sqltext.PostgreSQL {
		r.answer("SELECT version()", "PostgreSQL 16.4")
		r.answer("SELECT current_database()", "shop", "ada", "public", "1700000000")
		r.answer("SELECT pg_backend_pid()", "41")
	} else {
		r.answer("SELECT version()", "8.4.0")
		r.answer("SELECT database()", "shop", "ada@%", "db 3306 /data")
		r.answer("SELECT connection_id()", "41", "ROW", "1")
	}
	return r
}

// answer gives one row to the queries that start with some text.
func (r *recorder) answer(start string, row ...string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answers[start] = [][]string{row}
}

func byStart[T any](table map[string]T, sql string) (none T) {
	for start, value := range table {
		if strings.HasPrefix(sql, start) {
			return value
		}
	}
	return none
}

func (r *recorder) Exec(_ context.Context, sql string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.executed = append(r.executed, sql)
	if err := byStart(r.failures, sql); err != nil {
		return err
	}
	verb, name, _ := strings.Cut(sql, "SAVEPOINT instructor_")
	at := slices.Index(r.kept, "SAVEPOINT instructor_"+name)
	switch {
	case strings.HasPrefix(sql, "INSERT"), verb == "" && !strings.Contains(name, "_") && name != "check":
		r.kept = append(r.kept, sql)
	case at >= 0 && verb == "ROLLBACK TO ":
		r.kept = r.kept[:at+1]
	case at >= 0 && verb == "RELEASE ":
		r.kept = append(r.kept[:at], slices.DeleteFunc(slices.Clone(r.kept[at:]), isSavepoint)...)
	}
	return nil
}

func isSavepoint(sql string) bool { return strings.Contains(sql, "SAVEPOINT instructor_") }

func (r *recorder) Query(_ context.Context, sql string) ([][]string, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.queried = append(r.queried, sql)
	return byStart(r.answers, sql), byStart(r.failures, sql)
}

func (r *recorder) Close() error {
	r.isClosed = true
	return nil
}

func (r *recorder) Driver() any             { return r }
func (r *recorder) Socket() net.Conn        { return nil }
func (r *recorder) UseSocket(net.Conn) bool { return false }

// played leaves out the sandbox's savepoints, and the errors that it has the server raise.
func (r *recorder) played() []string {
	return slices.DeleteFunc(slices.Clone(r.executed), func(sql string) bool {
		return isSavepoint(sql) && !strings.Contains(sql, ";") || strings.HasPrefix(sql, "DO E'BEGIN RAISE") || strings.HasPrefix(sql, "SIGNAL")
	})
}

// A fixture is a pool in the sandbox, with two of the app's connections.
type fixture struct {
	*recorder // the session's connection
	t         *testing.T
	a, b      *Client
	opening   []string // what began the real transaction
	notes     []string
	writes    int
}

func newFixture(t *testing.T, dialect sqltext.Dialect) *fixture {
	f := &fixture{recorder: newRecorder(dialect), t: t}
	removeDirectory, err := sandbox.OpenLate(func(note string) { f.notes = append(f.notes, note) })
	if err != nil {
		t.Fatal(err)
	}
	sandbox.SetRunning(true)
	t.Cleanup(func() {
		sandbox.SetRunning(false)
		End()
		sqlchanges.Reset()
		sessions.open, sessions.hasEnded, standIns.byAccount = nil, false, nil
		removeDirectory()
	})
	source := join(t, dialect, f.recorder)
	f.a, f.b = &Client{Source: source}, &Client{Source: source}
	f.opening, f.executed = f.executed, nil
	return f
}

func join(t *testing.T, dialect sqltext.Dialect, first *recorder) *Source {
	source := &Source{Connect: func(context.Context) (Backend, error) { return newRecorder(dialect), nil }}
	if err := source.Join(context.Background(), first); err != nil {
		t.Fatal(err)
	}
	return source
}

func (f *fixture) send(ctx context.Context, backend Backend, sql string, _ sqltext.Change) (Result, error) {
	sql = strings.TrimSpace(sql)
	if err := backend.Exec(ctx, sql); err != nil || !strings.HasPrefix(sql, "INSERT") {
		return Result{}, err
	}
	f.writes++
	backend.(*recorder).answer(effectsQuery, "transaction", fmt.Sprint(f.writes), "", "") // PostgreSQL's sign of a write
	return Result{Affected: 1}, nil
}

func (f *fixture) exec(c *Client, sql string) error {
	return c.Run(context.Background(), Query{SQL: sql, Send: f.send, IsCounted: true})
}

// play runs steps of the form "SQL", "b: SQL" for the second connection, or "SQL => part of the error".
func (f *fixture) play(steps ...string) {
	f.t.Helper()
	for _, step := range steps {
		client := f.a
		sql, wantError, _ := strings.Cut(step, " => ")
		if rest, isSecond := strings.CutPrefix(sql, "b: "); isSecond {
			client, sql = f.b, rest
		}
		if err := f.exec(client, sql); !isError(err, wantError) {
			f.t.Fatalf("%s: the error is %v", step, err)
		}
	}
}

// expectKept also checks that :changes counts the same rows, and that the app has committed them.
func (f *fixture) expectKept(want ...string) {
	f.t.Helper()
	expectLines(f.t, "kept", f.kept, want...)
	var rows, committed int64
	for _, count := range sqlchanges.Current().Counts {
		rows, committed = rows+count.Rows, committed+count.Committed
	}
	if rows != int64(len(want)) || committed != rows {
		f.t.Errorf(":changes has %d rows, and %d of them committed", rows, committed)
	}
}

func (f *fixture) hasNote(text string) bool {
	return slices.ContainsFunc(f.notes, func(note string) bool { return strings.Contains(note, text) })
}

// isError takes "" for no error.
func isError(err error, want string) bool {
	return err == nil && want == "" || err != nil && want != "" && strings.Contains(err.Error(), want)
}

func expectLines(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q\nwant %q", what, got, want)
	}
}

// onBothServers runs a test for what PostgreSQL and MySQL must have in common.
func onBothServers(t *testing.T, name string, test func(*testing.T, *fixture)) {
	for _, dialect := range []sqltext.Dialect{sqltext.PostgreSQL, sqltext.MySQL} {
		t.Run(name+" on "+string(dialect), func(t *testing.T) { test(t, newFixture(t, dialect)) })
	}
}
