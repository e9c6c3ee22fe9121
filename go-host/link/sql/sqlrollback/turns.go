package sqlrollback

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// The app's connections share one real transaction, so the server's locks keep none of them out, and each sees what the
// others have not committed. Instead, a transaction holds the turn from its first write or lock until it ends, and other
// queries wait. The result is then one that a real run can give. A query overlaps a holder only if waiting could not
// end, or has gone on too long, and a note says so.

const (
	// A holder is passed over when it has sent nothing for mostIdle, or has kept a query waiting for mostWait.
	mostIdle = 5 * time.Second
	mostWait = 30 * time.Second
	// lookAfter is how long a holder is idle before a waiter looks at its goroutine, which stops the world for a moment.
	lookAfter    = 250 * time.Millisecond
	recheckEvery = 50 * time.Millisecond
)

// A hold is what a transaction keeps others from doing.
type hold int

const (
	holdsNothing  hold = iota
	holdsSnapshot      // others may read, outside a transaction
	holdsAll
)

// A waiter is a query that is waiting for its turn.
type waiter struct {
	wake      chan struct{}
	goroutine int64
	since     time.Time
	behind    map[*transaction]*wait
}

// A wait is a waiter's wait for one holder.
type wait struct {
	since     time.Time
	hasLooked bool
}

// A queue gives waiters their turns in the order of their arrival.
type queue struct {
	mu      sync.Mutex
	waiters []*waiter
}

func (q *queue) add(w *waiter) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiters = append(q.waiters, w)
}

func (q *queue) remove(w *waiter) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiters = slices.DeleteFunc(q.waiters, func(other *waiter) bool { return other == w })
}

func (q *queue) first() *waiter {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiters) == 0 {
		return nil
	}
	return q.waiters[0]
}

func (s *session) wakeNextWaiter() {
	if next := s.queue.first(); next != nil && !slices.ContainsFunc(s.holders, func(tx *transaction) bool { return !tx.isOverdue }) {
		select {
		case next.wake <- struct{}{}:
		default:
		}
	}
}

// take is called after each of the transaction's statements.
func (tx *transaction) take(h hold) {
	if tx.hold == holdsNothing && h > holdsNothing {
		tx.session.holders = append(tx.session.holders, tx)
	}
	if tx.hold = max(tx.hold, h); tx.hold > holdsNothing {
		tx.isOverdue = tx.isOverdue && time.Since(tx.lastUsed) < mostIdle // one that has come back to life is waited for again
		tx.goroutine, tx.lastUsed = sandbox.GoroutineID(), time.Now()
	}
}

func (tx *transaction) giveUpTurn() {
	tx.session.holders = slices.DeleteFunc(tx.session.holders, func(other *transaction) bool { return other == tx })
}

// isPlainRead reports whether a statement leaves nothing that a rollback must undo, unless the server says otherwise.
func isPlainRead(s sqltext.Statement) bool {
	return s.LooksLikeRead() && !s.TakesLocks() || s.StartsWith("SET", "RESET") && s.Word(1) != "CONSTRAINTS"
}

// awaitTurn returns with the session's connection locked, unless it fails.
func (c *Client) awaitTurn(q *query) error {
	s := c.session
	if err := s.lock(q.ctx); err != nil {
		return err
	}
	touchesNoRows := q.onlyDescribes || q.all(func(s sqltext.Statement) bool { return s.Control() != sqltext.None })
	if touchesNoRows || c.tx != nil && c.tx.hold > holdsNothing || len(s.holders) == 0 && s.queue.first() == nil {
		return nil
	}
	w := &waiter{wake: make(chan struct{}, 1), goroutine: sandbox.GoroutineID(), since: time.Now(), behind: map[*transaction]*wait{}}
	s.queue.add(w)
	defer s.queue.remove(w)
	for s.closedBy == nil && !c.mayGo(q, w) {
		s.unlock()
		select {
		case <-w.wake:
		case <-time.After(recheckEvery):
		case <-q.ctx.Done():
			return q.ctx.Err()
		}
		if err := s.lock(q.ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *Client) mayGo(q *query, w *waiter) bool {
	isLoneRead, why := c.realTransaction() == nil && q.all(isPlainRead), ""
	for _, holder := range c.holders {
		if holder.hold == holdsAll || !isLoneRead {
			if why = w.whyOverlap(q, holder); why == "" {
				return false
			}
		}
	}
	if why != "" {
		c.noteOverlap(q, why)
	}
	return why != "" || isLoneRead || c.queue.first() == w
}

// whyOverlap is empty if the query should go on waiting.
func (w *waiter) whyOverlap(q *query, holder *transaction) string {
	if w.behind[holder] == nil {
		w.behind[holder] = &wait{since: time.Now()}
	}
	own := w.behind[holder]
	idle := time.Since(holder.lastUsed)
	deadline, hasDeadline := q.ctx.Deadline()
	switch {
	case holder.goroutine == w.goroutine:
		return "that the same goroutine has open"
	case holder.isOverdue || idle >= mostIdle || time.Since(own.since) >= mostWait:
		holder.isOverdue = true
		return "that has been open too long to wait for"
	case hasDeadline && time.Since(w.since) >= time.Until(deadline):
		return "that it could not wait for within its deadline"
	case idle >= lookAfter && !own.hasLooked:
		if own.hasLooked = true; sandbox.HasEndedOrWaitsForCaller(holder.goroutine) {
			return "that would not have ended while it waited"
		}
	}
	return ""
}

func (s *session) noteOverlap(q *query, why string) {
	place := ""
	if file, line := sandbox.AppLine(q.SQL); file != "" {
		place = fmt.Sprintf(" at %s:%d", sandbox.Relative(file), line)
	}
	sandbox.NoteOncePerStatement("a query%s ran during a transaction %s. In the sandbox they share their writes and locks, so the result may differ from a real run", place, why)
}

// noteSharedLock is for the advisory locks that last beyond a transaction. The server gives these to the session, and so
// to all of the app's connections at once.
func (c *Client) noteSharedLock(s sqltext.Statement) {
	switch {
	case s.Has("PG_ADVISORY_UNLOCK", "PG_ADVISORY_UNLOCK_ALL", "RELEASE_LOCK", "RELEASE_ALL_LOCKS") && c.lockOwner == c:
		c.lockOwner = nil
	case !s.Has("PG_ADVISORY_LOCK", "PG_TRY_ADVISORY_LOCK", "GET_LOCK"):
	case c.lockOwner != nil && c.lockOwner != c:
		sandbox.Note("in the sandbox, an advisory lock keeps none of the app's other connections out, so the result may differ from a real run")
	default:
		c.lockOwner, c.hasOwnObjects = c, true
	}
}
