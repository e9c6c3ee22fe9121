package sqltap

import (
	"context"
	"database/sql/driver"
	"testing"

	"instructor/link/sql/sqltext"
)

const (
	beginReadOnly     = "BEGIN READ ONLY; SELECT 1"
	readOnlySavepoint = "SAVEPOINT instructor_read_only"
	releaseReadOnly   = "RELEASE " + readOnlySavepoint
	undoReadOnly      = "ROLLBACK TO " + readOnlySavepoint
	setLocalReadOnly  = "SET LOCAL transaction_read_only = on"
)

// connectionTo returns a connection, and the function that sends sql as the app's query.
func connectionTo(r *recorder, dialect sqltext.Dialect, isInTransaction bool, sql string) (connection, func(context.Context) error) {
	c := connection{driverBackend{recorderConn{r}}, dialect, isInTransaction, func() { r.isClosed = true }}
	return c, func(context.Context) error { return r.receive(sql).err }
}

func TestWithoutWritesLeavesTheConnectionAsItWas(t *testing.T) {
	for _, c := range []struct {
		name    string
		dialect sqltext.Dialect
		inTx    bool
		replies map[string]reply
		sql     string
		want    []string
	}{
		{"PostgreSQL", sqltext.PostgreSQL, false, nil, selectTwo, []string{beginReadOnly, selectTwo, "COMMIT"}},
		{"PostgreSQL, failing", sqltext.PostgreSQL, false, nil, badWrite, []string{beginReadOnly, badWrite, "ROLLBACK"}},
		{"PostgreSQL, in a transaction", sqltext.PostgreSQL, true, nil, selectTwo,
			[]string{readOnlySavepoint, setLocalReadOnly, selectTwo, releaseReadOnly}},
		{"PostgreSQL, failing in a transaction", sqltext.PostgreSQL, true, nil, badWrite,
			[]string{readOnlySavepoint, setLocalReadOnly, badWrite, undoReadOnly, releaseReadOnly}},
		{"the app's own BEGIN", sqltext.PostgreSQL, false, nil, "BEGIN", []string{"BEGIN"}},
		{"MySQL", sqltext.MySQL, false, nil, selectTwo,
			[]string{"SET TRANSACTION READ ONLY", "START TRANSACTION READ ONLY", selectTwo, "COMMIT"}},
		{"MySQL undoes a write in a transaction", sqltext.MySQL, true, map[string]reply{"SET TRANSACTION READ ONLY": {err: errDatabase}}, updateTwo,
			[]string{"SET TRANSACTION READ ONLY", readOnlySavepoint, updateTwo, undoReadOnly, releaseReadOnly}},
		{"SQLite", sqltext.SQLite, false, nil, badWrite,
			[]string{"PRAGMA query_only", "PRAGMA query_only = 1", badWrite, "PRAGMA query_only = 0"}},
		{"SQLite, already read-only", sqltext.SQLite, false, map[string]reply{"PRAGMA query_only": {rows: [][]driver.Value{{int64(1)}}}}, selectTwo,
			[]string{"PRAGMA query_only", selectTwo}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRecorder()
			for sql, answer := range c.replies {
				r.replyTo(sql, answer)
			}
			own, run := connectionTo(r, c.dialect, c.inTx, c.sql)
			if err := own.withoutWrites(context.Background(), c.sql, run); (err != nil) != (c.sql == badWrite) || r.isClosed {
				t.Errorf("the error is %v, and isClosed is %v", err, r.isClosed)
			}
			expectLines(t, "sent", r.sent, c.want...)
		})
	}
}

func TestAConnectionThatStaysRestrictedIsDiscarded(t *testing.T) {
	r := newRecorder()
	r.replyTo("PRAGMA query_only = 0", reply{err: errDatabase})
	own, run := connectionTo(r, sqltext.SQLite, false, selectTwo)
	if err := own.withoutWrites(context.Background(), selectTwo, run); err == nil || !r.isClosed {
		t.Errorf("the error is %v, and isClosed is %v", err, r.isClosed)
	}
}

func TestRefuseWritesLastsForOneCall(t *testing.T) {
	f := newFixture(t, sqltext.SQLite)
	ctx, done := RefuseWrites(f.ctx, relabel)
	started := make(chan bool)
	go func() { started <- MayNotWrite(context.Background()) }()
	if !<-started {
		t.Error("a goroutine that the call has started may write")
	}
	asWorker(func() {
		if !MayNotWrite(ctx) || MayNotWrite(context.Background()) {
			t.Error("a worker must be restricted if, and only if, it uses the call's context")
		}
	})
	f.run(selectTwo)
	done()
	f.ctx = ctx
	f.run(updateTwo)
	expectLines(t, "sent", f.sent, "PRAGMA query_only", "PRAGMA query_only = 1", selectTwo, "PRAGMA query_only = 0", updateTwo)
}

func TestReadOnlySQL(t *testing.T) {
	const create, probe = "CREATE TABLE IF NOT EXISTS users (id int)", "SELECT 1 FROM users WHERE 1 = 0"
	const writable = "could make the connection writable"
	for _, c := range []struct {
		dialect   sqltext.Dialect
		sql       string
		wantSent  []string
		wantError string
	}{
		{sqltext.PostgreSQL, selectTwo, []string{beginReadOnly, selectTwo, "ROLLBACK"}, ""},
		{sqltext.PostgreSQL, "SET search_path = acme", []string{beginReadOnly, "SET search_path = acme", "COMMIT"}, ""},
		{sqltext.PostgreSQL, "COMMIT", []string{"ROLLBACK"}, ""},
		{sqltext.PostgreSQL, create, []string{beginReadOnly, probe, "ROLLBACK"}, ""},
		{sqltext.MySQL, selectTwo, []string{"SET SESSION TRANSACTION READ ONLY", selectTwo}, ""},
		{sqltext.SQLite, selectTwo, []string{"PRAGMA query_only = 1", selectTwo}, ""},

		{sqltext.PostgreSQL, "COMMIT; " + deleteThree, nil, writable},
		{sqltext.MySQL, "START TRANSACTION READ WRITE", nil, writable},
		{sqltext.SQLite, "PRAGMA query_only = 0; " + deleteThree, nil, writable},
		{sqltext.Unknown, selectTwo, nil, "refuses this database"},
	} {
		t.Run(string(c.dialect)+" "+c.sql, func(t *testing.T) {
			r := newRecorder()
			own, run := connectionTo(r, c.dialect, false, c.sql)
			expectError(t, own.runReadOnly(context.Background(), sqltext.Split(c.sql, c.dialect), run), c.wantError)
			expectLines(t, "sent", r.sent, c.wantSent...)
		})
	}
}
