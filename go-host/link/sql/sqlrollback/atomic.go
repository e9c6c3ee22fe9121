package sqlrollback

import (
	"context"
	"slices"
	"sync"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

// Under --atomic only the console's queries come here, and the real transaction may be committed. What is committed must
// be the whole of what the console has written. So only one session may have writes, and once any have been lost, nothing
// can be committed until the user has rolled back.

var atomicState struct {
	sync.Mutex
	writer    *session
	spoiledBy string
}

func spoil(reason string) {
	atomicState.Lock()
	defer atomicState.Unlock()
	if sandbox.IsAtomic() && atomicState.spoiledBy == "" {
		atomicState.spoiledBy = reason
	}
}

func checkSpoiled() error {
	atomicState.Lock()
	defer atomicState.Unlock()
	if atomicState.spoiledBy == "" {
		return nil
	}
	return Refused{sandbox.Errorf("the sandbox cannot go on, since %s; :rollback starts again", atomicState.spoiledBy)}
}

// checkAtomic refuses what a query has done, if that cannot be part of the one transaction.
func (s *session) checkAtomic(e effect) error {
	if !sandbox.IsAtomic() {
		return nil
	} else if e.hasSetBack {
		return Refused{sandbox.Error("--atomic refuses to set a sequence back, which no rollback would undo; ALTER SEQUENCE … RESTART can be undone")}
	} else if !e.wrote {
		return nil
	} else if err := addWriter(); err != nil {
		return err
	}
	atomicState.Lock()
	defer atomicState.Unlock()
	switch first := atomicState.writer; {
	case first == nil || first == s || first.isClosed.Load():
		atomicState.writer = s
	default:
		return Refused{sandbox.Errorf("--atomic refuses a write to %s, since its transaction is on another connection, to %s", s.Identity, first.Identity)}
	}
	return nil
}

// restartIfUnused is for SQLite, where even a transaction that has only read keeps writers out, or cannot write after them.
func (s *session) restartIfUnused() {
	if s.Dialect == sqltext.SQLite && s.closedBy == nil && len(s.savepoints) == 1 && len(s.holders) == 0 && !s.isPending() {
		if s.server.rollBack(); s.exec("BEGIN") != nil {
			_ = s.close(errRetired)
		}
	}
}

func openSessions() []*session {
	sessions.Lock()
	defer sessions.Unlock()
	return slices.DeleteFunc(slices.Clone(sessions.open), func(s *session) bool { return s.isClosed.Load() })
}

// Commit commits all that the console has written. The next query begins a new transaction. A commit that isFinal is
// at the end of a script, where nobody has had a look first.
func Commit(ctx context.Context, isFinal bool) error {
	if place := awaitWriters(ctx); ctx.Err() != nil {
		return ctx.Err()
	} else if place != "" && isFinal {
		return sandbox.Errorf("a goroutine that has written is still running, started by %s; wait for it, or end the script with :commit", place)
	} else if place != "" {
		sandbox.Alert("a goroutine that has written is still running, started by %s; what it writes later is in the next transaction", place)
	}
	for _, s := range openSessions() {
		if err := s.withConnection(ctx, s.commitAndClose); err != nil && err != errRetired {
			return err
		}
	}
	forgetWriters(false)
	return checkSpoiled()
}

func (s *session) commitAndClose() error {
	if err := checkSpoiled(); err != nil {
		return err
	} else if slices.ContainsFunc(s.holders, func(tx *transaction) bool { return tx.hold == holdsAll }) {
		return sandbox.Error("the app's code still has a transaction of its own open; commit that or roll it back first")
	} else if !s.isPending() {
		return s.close(errRetired)
	}
	if err := s.server.commitForReal(); err != nil {
		_, isUnknown := s.query("SELECT 1")
		if _ = s.close(errRetired); isUnknown != nil && s.Dialect != sqltext.SQLite && sqlState(isUnknown) != "25P02" {
			unknown := sqlchanges.Uncounted("a transaction whose commit got no answer")
			sqlchanges.Record(unknown)
			sqlchanges.Commit(unknown)
			return sandbox.Errorf("the connection to %s was lost during the commit, so either all of the writes were kept or none; look before you repeat them (%v)", s.Identity, err)
		}
		return sandbox.Errorf("%s refused the commit, and the writes were rolled back: %v", s.Identity, err)
	}
	for _, point := range s.savepoints {
		sqlchanges.Commit(point.writes[nil])
		point.writes = nil
	}
	return s.close(errRetired)
}

// RollBack discards all that the console has written since the last commit.
func RollBack(ctx context.Context) error {
	forgetWriters(true)
	for _, s := range openSessions() {
		err := s.withConnection(ctx, func() error {
			s.server.rollBack()
			return s.close(errRetired)
		})
		if ctx.Err() != nil {
			return err
		}
	}
	atomicState.Lock()
	defer atomicState.Unlock()
	atomicState.spoiledBy = ""
	return nil
}
