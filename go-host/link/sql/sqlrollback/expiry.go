package sqlrollback

import (
	"strings"
	"time"

	"instructor/link/sandbox"
)

// A forgotten sandbox is rolled back by a timer here. In case this process is suspended too, or its machine sleeps, the
// server is told to drop an idle transaction a little later. While the console is in use, the timer sends queries that
// keep the transaction from being idle.

// serverTimeout is zero if there is no limit.
func serverTimeout() time.Duration {
	if limit := sandbox.WaitLimit(); limit > 0 {
		return (limit + limit/4).Truncate(time.Second) + 2*time.Second
	}
	return 0
}

func (s *session) markUsed() {
	now := time.Now().Round(0)
	if now.Sub(s.lastUsed) >= serverTimeout() {
		s.lastWoken = now
	}
	s.lastUsed = now
}

// hasTimedOutOnServer explains a lost connection. A process that was suspended in a query reads the old answer first,
// and only the next query fails.
func (s *session) hasTimedOutOnServer() bool {
	now, limit := time.Now().Round(0), serverTimeout()
	return limit > 0 && (now.Sub(s.lastUsed) >= limit || now.Sub(s.lastWoken) < limit)
}

func (s *session) scheduleTick() {
	if limit := sandbox.WaitLimit(); limit > 0 {
		time.AfterFunc(min(max(limit/16, 10*time.Millisecond), 5*time.Second), s.tick)
	}
}

func (s *session) tick() {
	s.inUse <- struct{}{}
	defer s.unlock()
	if s.closedBy != nil {
		return
	}
	defer s.scheduleTick()
	now := time.Now().Round(0)
	isOverdue := sandbox.HasWaitedTooLong()
	if waitingSince := now.Add(-sandbox.Waited()); !isOverdue && waitingSince.Sub(s.lastUsed) < sandbox.WaitLimit()/8 {
		return
	}
	switch holdsLocks, err := s.server.holdsLocks(); {
	case err != nil:
		_ = s.lose(err) // the next query reports the loss
	case isOverdue && (holdsLocks || s.isPending()):
		s.server.rollBack()
		_ = s.expire()
	default:
		s.lastUsed = now
	}
}

func (s *session) expire() error {
	limit := sandbox.WaitLimit().String()
	if strings.HasSuffix(limit, "m0s") {
		limit = strings.TrimSuffix(limit, "0s")
	}
	changes := s.fateOfChanges()
	err := s.close(errRetired)
	sandbox.Alert("the sandbox on %s was rolled back after %s of waiting, to release its locks. %s. The next statement begins a new one; --sandbox-timeout sets the time", s.Identity, limit, changes)
	return err
}
