package sqlrollback

import (
	"context"
	"slices"
	"strings"
	"testing"

	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

func TestTheRealTransactionCannotBeCommitted(t *testing.T) {
	for dialect, want := range map[sqltext.Dialect]string{
		sqltext.PostgreSQL: "BEGIN ISOLATION LEVEL READ COMMITTED; " + commitTrap,
		sqltext.MySQL:      "XA START 'instructor-41-",
	} {
		t.Run(string(dialect), func(t *testing.T) {
			if opening := newFixture(t, dialect).opening; !strings.HasPrefix(opening[len(opening)-1], want) {
				t.Errorf("the session began with %q", opening)
			}
		})
	}
}

func TestEnd(t *testing.T) {
	onBothServers(t, "rolls back, and fails every later query", func(t *testing.T, f *fixture) {
		f.play(write)
		End()
		if last := f.executed[len(f.executed)-1]; last != "ROLLBACK" && !strings.HasPrefix(last, "XA ROLLBACK") || !f.isClosed {
			t.Errorf("the last statement is %q, and isClosed is %v", last, f.isClosed)
		}
		f.play(read+" => the sandbox has ended", "b: "+read+" => the sandbox has ended")
	})
}

func TestPoolsShareASessionOnlyAsOneUser(t *testing.T) {
	for user, wantShared := range map[string]bool{"ada": true, "grace": false} {
		t.Run(user, func(t *testing.T) {
			f, own := newFixture(t, sqltext.PostgreSQL), newRecorder(sqltext.PostgreSQL)
			own.answer("SELECT current_database()", "shop", user, "public", "1700000000")
			f.b = &Client{Source: join(t, sqltext.PostgreSQL, own)}
			f.play("b: " + write)
			if slices.Contains(f.executed, write) != wantShared || slices.Contains(own.executed, write) == wantShared {
				t.Errorf("the first pool's connection got %q, and the second's %q", f.executed, own.executed)
			}
		})
	}
}

func TestALostConnection(t *testing.T) {
	onBothServers(t, "with no changes is replaced", func(t *testing.T, f *fixture) {
		f.play(read)
		f.failures[""] = errServer
		f.play(write)
		expectLines(t, "sent on the old connection", f.played(), read)
		if !slices.Contains(f.a.backend.(*recorder).executed, write) {
			t.Error("the write did not reach the new connection")
		}
	})
	onBothServers(t, "fails the transaction that was open", func(t *testing.T, f *fixture) {
		f.play("BEGIN", read)
		f.failures[""] = errServer
		f.play(write+" => rolled back during this transaction", "ROLLBACK", write)
	})
	onBothServers(t, "with changes fails every later query", func(t *testing.T, f *fixture) {
		f.play(write)
		f.failures[""] = errServer
		f.play(read+" => is gone, and its changes with it", "b: "+read+" => is gone, and its changes with it")
		if changes := sqlchanges.Current(); len(changes.Counts) > 0 {
			t.Errorf(":changes still has %v", changes)
		}
	})
}

func TestAStatementThatEndsTheRealTransaction(t *testing.T) {
	onBothServers(t, "ends the sandbox, and is not sent again", func(t *testing.T, f *fixture) {
		f.failures[releaseStatement] = errServer
		f.play("CALL commits() => may have committed", write+" => may have committed")
		expectLines(t, "sent", f.played(), "CALL commits()")
	})
}

// A cancelSignal is a side connection that passes on each request to stop a query.
type cancelSignal struct {
	*recorder
	requests chan string
}

func (c cancelSignal) Query(ctx context.Context, sql string) ([][]string, error) {
	if sql == "SELECT pg_cancel_backend(41)" || sql == "KILL QUERY 41" {
		select {
		case c.requests <- sql:
		default:
		}
	}
	return c.recorder.Query(ctx, sql)
}

func TestACancelledQuery(t *testing.T) {
	onBothServers(t, "is stopped from a second connection, and the sandbox goes on", func(t *testing.T, f *fixture) {
		f.play(write)
		side := cancelSignal{newRecorder(f.a.Dialect), make(chan string, 1)}
		f.a.side.mu.Lock()
		f.a.side.backend, f.executed = side, nil
		f.a.side.mu.Unlock()

		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		err := f.a.Run(ctx, Query{SQL: read, Send: func(driverCtx context.Context, _ Backend, _ string, _ sqltext.Change) (Result, error) {
			cancel()
			if driverCtx.Err() != nil {
				t.Error("the driver has seen the cancellation, and would close the connection")
			}
			<-side.requests
			return Result{}, errServer
		}})
		if err != context.Canceled {
			t.Errorf("the error is %v", err)
		}
		expectLines(t, "sent", f.executed, saveStatement, undoStatement, releaseStatement)
		f.play(read)
	})
}
