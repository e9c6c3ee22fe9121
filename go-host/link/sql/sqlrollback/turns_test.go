package sqlrollback

import (
	"context"
	"sync"
	"testing"
	"time"

	"instructor/link/sql/sqltext"
)

// start runs some SQL on another goroutine, and returns once that is waiting for its turn.
func (f *fixture) start(c *Client, sql string) <-chan error {
	waiting := func() int {
		f.a.queue.mu.Lock()
		defer f.a.queue.mu.Unlock()
		return len(f.a.queue.waiters)
	}
	done, before := make(chan error, 1), waiting()
	go func() { done <- f.exec(c, sql) }()
	for waiting() == before && len(done) == 0 {
		time.Sleep(time.Millisecond)
	}
	return done
}

func TestQueriesWaitForATransactionInTheOrderOfTheirArrival(t *testing.T) {
	onBothServers(t, "so its rollback leaves their writes", func(t *testing.T, f *fixture) {
		const write3 = "INSERT INTO orders VALUES (3)"
		f.play("BEGIN", read+" FOR UPDATE")
		second, third := f.start(f.b, write2), f.start(&Client{Source: f.a.Source}, write3)
		f.play(write, "ROLLBACK")
		if <-second != nil || <-third != nil || len(f.notes) > 0 {
			t.Errorf("a query has failed, or the notes are %q", f.notes)
		}
		f.expectKept(write2, write3)
	})
}

func TestWhatATransactionKeepsOut(t *testing.T) {
	for _, c := range []struct {
		dialect              sqltext.Dialect
		begin, first, others string
		want                 bool
	}{
		{sqltext.PostgreSQL, "BEGIN", read, write2, false},
		{sqltext.PostgreSQL, "BEGIN", write, read, true},
		{sqltext.PostgreSQL, "BEGIN", "SELECT pg_advisory_xact_lock(1)", read, true},
		{sqltext.PostgreSQL, "BEGIN ISOLATION LEVEL REPEATABLE READ", read, write2, true},
		{sqltext.PostgreSQL, "BEGIN ISOLATION LEVEL REPEATABLE READ", read, read, false},
		{sqltext.MySQL, "BEGIN", read, write2, true},
		{sqltext.MySQL, "BEGIN ISOLATION LEVEL READ COMMITTED", read, write2, false},
	} {
		t.Run(string(c.dialect)+" "+c.begin+"; "+c.first+", beside "+c.others, func(t *testing.T) {
			f := newFixture(t, c.dialect)
			if f.play(c.begin, c.first, "b: "+c.others); f.hasNote("that the same goroutine has open") != c.want {
				t.Errorf("the notes are %q", f.notes)
			}
		})
	}
}

func TestAQueryOverlapsATransactionThatItCannotWaitFor(t *testing.T) {
	onAnotherGoroutine := func(work func()) {
		done := make(chan struct{})
		go func() { work(); close(done) }()
		<-done
	}
	for want, run := range map[string]func(*fixture){
		"would not have ended": func(f *fixture) {
			f.play("BEGIN", write)
			var group sync.WaitGroup
			group.Add(1)
			go func() { defer group.Done(); f.play("b: " + write2) }()
			group.Wait()
		},
		"would not have ended while": func(f *fixture) {
			onAnotherGoroutine(func() { f.play("BEGIN", write) })
			f.play("b: " + write2)
		},
		"open too long": func(f *fixture) {
			f.play("BEGIN", write)
			f.a.tx.lastUsed = time.Now().Add(-mostIdle)
			onAnotherGoroutine(func() { f.play("b: " + write2) })
		},
		"within its deadline": func(f *fixture) {
			f.play("BEGIN", write)
			onAnotherGoroutine(func() { _ = f.b.Run(dueNow{context.Background()}, Query{SQL: write2, Send: f.send, IsCounted: true}) })
		},
	} {
		t.Run(want, func(t *testing.T) {
			f := newFixture(t, sqltext.PostgreSQL)
			run(f)
			f.play("COMMIT")
			if f.expectKept(write, write2); !f.hasNote(want) || !f.hasNote("may differ from a real run") {
				t.Errorf("the notes are %q", f.notes)
			}
		})
	}
}

// dueNow has a deadline that is about to pass, and never does.
type dueNow struct{ context.Context }

func (dueNow) Deadline() (time.Time, bool) { return time.Now(), true }
