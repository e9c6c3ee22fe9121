package sqltap

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"runtime/pprof"
	"slices"
	"strings"
	"testing"

	"instructor/link/goroutine/labels"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

// The statements that every recorder has a reply for. Any other SQL succeeds, and affects no rows.
const (
	insertOne   = "INSERT INTO users VALUES (1)"
	updateTwo   = "UPDATE users SET name = name"
	deleteThree = "DELETE FROM orders"
	selectTwo   = "SELECT id FROM users"
	badWrite    = "DELETE FROM missing"
)

var errDatabase = errors.New("the database says no")

type reply struct {
	affected int64
	rows     [][]driver.Value
	err      error
}

// A recorder is a driver's connection, and its connector. It notes the SQL that it gets, and understands none of it.
type recorder struct {
	driver.Connector
	// replies are given in order, and the last reply to a statement is repeated.
	replies  map[string][]reply
	sent     []string
	isClosed bool
}

func newRecorder() *recorder {
	return &recorder{replies: map[string][]reply{
		insertOne:   {{affected: 1}},
		updateTwo:   {{affected: 2}},
		deleteThree: {{affected: 3}},
		selectTwo:   {{rows: [][]driver.Value{{"1"}, {"2"}}}},
		badWrite:    {{err: errDatabase}},
	}}
}

func (r *recorder) replyTo(sql string, replies ...reply) { r.replies[sql] = replies }

func (r *recorder) receive(sql string) reply {
	isMeasuring := func(part string) bool { return strings.Contains(sql, part) } // package sqlchanges has the tests of that
	if !slices.ContainsFunc([]string{"instructor_measure", "pg_stat_xact", "information_schema", "total_changes()"}, isMeasuring) {
		r.sent = append(r.sent, sql)
	}
	replies := r.replies[sql]
	if len(replies) == 0 {
		return reply{}
	} else if len(replies) > 1 {
		r.replies[sql] = replies[1:]
	}
	return replies[0]
}

func (r *recorder) ExecContext(_ context.Context, sql string, _ []driver.NamedValue) (driver.Result, error) {
	answer := r.receive(sql)
	return driver.RowsAffected(answer.affected), answer.err
}

func (r *recorder) QueryContext(_ context.Context, sql string, _ []driver.NamedValue) (driver.Rows, error) {
	answer := r.receive(sql)
	rows := &bufferedRows{rows: slices.Clone(answer.rows)}
	if len(answer.rows) > 0 {
		rows.names, rows.columns = make([]string, len(answer.rows[0])), make(columns, len(answer.rows[0]))
	}
	return rows, answer.err
}

func (r *recorder) Connect(context.Context) (driver.Conn, error) { return recorderConn{r}, nil }
func (r *recorder) Commit() error                                { return r.receive("COMMIT").err }
func (r *recorder) Rollback() error                              { return r.receive("ROLLBACK").err }

type recorderConn struct{ *recorder }

func (c recorderConn) Begin() (driver.Tx, error) { return c, c.receive("BEGIN").err }

func (c recorderConn) Prepare(sql string) (driver.Stmt, error) {
	return recorderStmt{recorder: c.recorder, sql: sql}, nil
}

func (c recorderConn) Close() error {
	c.isClosed = true
	return nil
}

type recorderStmt struct {
	recorder *recorder
	sql      string
}

func (recorderStmt) Close() error  { return nil }
func (recorderStmt) NumInput() int { return -1 }

func (s recorderStmt) Exec(args []driver.Value) (driver.Result, error) {
	return s.recorder.ExecContext(context.Background(), strings.TrimSuffix(fmt.Sprint(s.sql, " ", args), " []"), nil)
}

func (s recorderStmt) Query([]driver.Value) (driver.Rows, error) {
	return s.recorder.QueryContext(context.Background(), s.sql, nil)
}

// A fixture is a tapped connection to a recorder, in use by a statement of the console's.
type fixture struct {
	*recorder
	t    *testing.T
	conn *sql.Conn
	// ctx is the statement's, and endStatement ends that statement.
	ctx          context.Context
	endStatement func()
	echoed       []Query
	stoppedBy    error
}

func newFixture(t *testing.T, dialect sqltext.Dialect) *fixture {
	f := &fixture{recorder: newRecorder(), t: t}
	tapped := wrapConnector(f.recorder).(*connector)
	tapped.dialect.Store(&dialect)
	db := sql.OpenDB(tapped)
	var err error
	if f.conn, err = db.Conn(context.Background()); err != nil {
		t.Fatal(err)
	}
	watcher := &Watcher{Echo: func(q Query) { f.echoed = append(f.echoed, q) }, Stop: func(err error) { f.stoppedBy = err }}
	f.ctx, f.endStatement = Watch(context.Background(), watcher, relabel)
	t.Cleanup(func() {
		_, _ = f.conn.Close(), db.Close()
		f.endStatement()
		labels.UseSet(nil)
		sqlchanges.Reset()
	})
	return f
}

func relabel() {
	pprof.SetGoroutineLabels(pprof.WithLabels(context.Background(), pprof.Labels("instructor", "test")))
}

// asWorker runs work as a goroutine of the app's would, which no statement has started.
func asWorker(work func()) {
	defer labels.UseSet(labels.Set())
	labels.UseSet(nil)
	work()
}

func (f *fixture) exec(sql string) error {
	_, err := f.conn.ExecContext(f.ctx, sql)
	return err
}

// run expects only badWrite to fail.
func (f *fixture) run(statements ...string) {
	f.t.Helper()
	for _, sql := range statements {
		if err := f.exec(sql); (err != nil) != (sql == badWrite) {
			f.t.Fatalf("%s: the error is %v", sql, err)
		}
	}
}

// changeLines spells the changes, in sorted order.
func changeLines() (lines []string) {
	changes := sqlchanges.Current()
	for _, count := range changes.Counts {
		lines = append(lines, fmt.Sprintf("%s: %d %s, %d committed", count.Table, count.Rows, count.Action, count.Committed))
	}
	slices.Sort(lines)
	for _, summary := range changes.Uncounted {
		lines = append(lines, "uncounted: "+summary)
	}
	return lines
}

func expectLines(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s:\n got %q\nwant %q", what, got, want)
	}
}

// expectError takes "" for no error.
func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		t.Errorf("the error is %v, want %q", err, want)
	}
}
