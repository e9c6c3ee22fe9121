package pgxtap

import (
	"context"
	"errors"
	"fmt"
	"runtime/pprof"
	"slices"
	"strings"
	"testing"

	"instructor/link/goroutine/labels"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltap"
)

var errServer = errors.New("the server says no")

type otherMethods = Driver

// A connection has the state that a Driver reports. A test plays the replies itself.
type connection struct {
	otherMethods
	status   byte
	isBusy   bool
	observer *Call
}

func (c *connection) TxStatus() byte { return c.status }
func (c *connection) IsBusy() bool   { return c.isBusy }

func (c *connection) SetObserver(call *Call) (earlier *Call) {
	earlier, c.observer = c.observer, call
	return earlier
}

// play takes a command tag, "error", or "ready" and a transaction status.
func (c *connection) play(replies ...string) {
	for _, reply := range replies {
		if status, isReady := strings.CutPrefix(reply, "ready "); isReady {
			c.status = status[0]
			c.observer.Ready()
			c.isBusy = false
		} else if reply == "error" {
			c.observer.Failed(errServer)
		} else {
			c.observer.Completed(reply)
		}
	}
}

// statement starts a statement of the console's, and collects what it echoes.
func statement(t *testing.T) (context.Context, *[]string) {
	var echoed []string
	echo := func(q sqltap.Query) {
		echoed = append(echoed, fmt.Sprint(strings.Fields(q.SQL + " -")[0], " ", q.Rows, " ", q.Err))
	}
	ctx, stop := sqltap.Watch(context.Background(), &sqltap.Watcher{Echo: echo}, func() {
		pprof.SetGoroutineLabels(pprof.WithLabels(context.Background(), pprof.Labels("instructor", "test")))
	})
	t.Cleanup(func() {
		stop()
		labels.UseSet(nil)
	})
	return ctx, &echoed
}

// changed is how many rows have been changed in all, and how many of those are committed.
func changed() (counts [2]int64) {
	for _, count := range sqlchanges.Current().Counts {
		counts[0], counts[1] = counts[0]+count.Rows, counts[1]+count.Committed
	}
	return counts
}

func TestRepliesAreMatchedToTheirStatements(t *testing.T) {
	const insert, update = "INSERT INTO t VALUES (1)", "UPDATE t SET a = 1"
	for _, c := range []struct {
		name             string
		queries, replies []string
		wantChanged      [2]int64
		wantEchoed       []string
	}{
		{"a batch commits at its end", []string{insert, "SELECT 1", update}, []string{"INSERT 0 1", "SELECT 1", "UPDATE 3", "ready I"},
			[2]int64{4, 4}, []string{"INSERT 1 <nil>", "SELECT 1 <nil>", "UPDATE 3 <nil>"}},
		{"a failure undoes the earlier writes", []string{insert, update, insert}, []string{"INSERT 0 1", "error", "ready I"},
			[2]int64{}, []string{"INSERT 1 <nil>", "UPDATE -1 " + errServer.Error(), "INSERT -1 " + errNotRun.Error()}},
		{"so does a commit that fails", []string{insert}, []string{"INSERT 0 1", "error", "ready I"},
			[2]int64{}, []string{"INSERT 1 <nil>"}},
		{"but not those that were committed", []string{insert + "; COMMIT; " + update}, []string{"INSERT 0 1", "COMMIT", "error", "ready I"},
			[2]int64{1, 1}, []string{"INSERT -1 " + errServer.Error()}},
		{"a transaction stays open", []string{"BEGIN", update}, []string{"BEGIN", "UPDATE 2", "ready T"},
			[2]int64{2, 0}, []string{"BEGIN -1 <nil>", "UPDATE 2 <nil>"}},
		{"a COMMIT can roll back", []string{"BEGIN", update, "COMMIT"}, []string{"BEGIN", "UPDATE 2", "ROLLBACK", "ready I"},
			[2]int64{}, []string{"BEGIN -1 <nil>", "UPDATE 2 <nil>", "COMMIT -1 <nil>"}},
		{"an empty query and pgx's own DEALLOCATE have no place", []string{"", update}, []string{"DEALLOCATE", "UPDATE 5", "ready I"},
			[2]int64{5, 5}, []string{"- -1 <nil>", "UPDATE 5 <nil>"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			ctx, echoed := statement(t)
			var conn Conn
			var queries []Query
			for _, text := range c.queries {
				queries = append(queries, Query{Text: text})
			}
			driver, before := &connection{status: idle}, changed()
			call := conn.Observe(ctx, driver, queries...)
			driver.isBusy = true
			call.Returned(nil)
			driver.play(c.replies...)
			if after := changed(); [2]int64{after[0] - before[0], after[1] - before[1]} != c.wantChanged {
				t.Errorf("the counts went from %v to %v, want %v more", before, after, c.wantChanged)
			}
			if !slices.Equal(*echoed, c.wantEchoed) || driver.observer != nil {
				t.Errorf("echoed %q, want %q; the observer is %v", *echoed, c.wantEchoed, driver.observer)
			}
		})
	}
}

func TestACallOnABusyConnectionLeavesTheEarlierCallItsReplies(t *testing.T) {
	ctx, echoed := statement(t)
	var conn Conn
	driver := &connection{status: idle}
	first := conn.Observe(ctx, driver, Query{Text: "SELECT 1"})
	driver.isBusy = true
	first.Returned(nil)
	conn.Observe(ctx, driver, Query{Text: "DELETE FROM t"}).Returned(errors.New("conn busy"))
	if driver.play("SELECT 7", "ready I"); !slices.Equal(*echoed, []string{"SELECT 7 <nil>"}) {
		t.Errorf("echoed %q", *echoed)
	}
}

func TestAQueryOfATracerComesBeforeTheCallThatItTraces(t *testing.T) {
	ctx, echoed := statement(t)
	var conn Conn
	driver := &connection{status: idle}
	outer := conn.Observe(ctx, driver, Query{Text: "DELETE FROM t"})
	inner := conn.Observe(ctx, driver, Query{Text: "SELECT 1"})
	driver.play("SELECT 1", "ready I")
	inner.Returned(nil)
	driver.play("DELETE 2", "ready I")
	if outer.Returned(nil); !slices.Equal(*echoed, []string{"SELECT 1 <nil>", "DELETE 2 <nil>"}) {
		t.Errorf("echoed %q", *echoed)
	}
}

func TestAReadOfTheAppsOwnIsNotObserved(t *testing.T) {
	var conn Conn
	if call := conn.Observe(context.Background(), &connection{status: idle}, Query{Text: "SELECT 1"}); call != nil {
		t.Error("it is observed")
	}
}

func TestOnlyABatchOfPlainStatementsRunsTogether(t *testing.T) {
	for second, want := range map[string]bool{
		"SELECT 1": true, "DELETE FROM t RETURNING id": true,
		"COMMIT": false, "TRUNCATE t": false, "SELECT 1; SELECT 2": false, "": false, "WITH d AS (DELETE FROM t) SELECT 1": false,
	} {
		if got := plainStatements([]Query{{Text: "UPDATE t SET a = 1"}, {Text: second}}) != nil; got != want {
			t.Errorf("with %q: %v", second, got)
		}
	}
}

func TestWhoCallsAPgConn(t *testing.T) {
	const pgconn = pgxPath + "/pgconn."
	for _, c := range []struct {
		callers                 []string
		wantApp, wantConnecting bool
	}{
		{[]string{pgxPath + ".(*Conn).exec", "main.f"}, false, false},
		{[]string{"main.f"}, true, false},
		{[]string{pgconn + "(*PgConn).Ping", "main.f"}, false, false},
		{[]string{"main.afterConnect", pgconn + "ConnectConfig", pgxPath + ".connect"}, true, true},
	} {
		callers := append([]string{pgconn + "(*PgConn).lock", pgconn + "(*PgConn).Exec"}, c.callers...)
		if isApp, isConnecting := whoCalls(callers); isApp != c.wantApp || isConnecting != c.wantConnecting {
			t.Errorf("%q: %v, %v", c.callers, isApp, isConnecting)
		}
	}
}
