package sqlrollback

import (
	"context"
	"sync/atomic"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

const (
	errEnded   = sandbox.Error("the sandbox has ended")
	errRetired = sandbox.Error("the sandbox's connection was closed")

	// noteWaitAfter is how long a query waits before the user is told why.
	noteWaitAfter = 3 * time.Second
)

// A server is what differs between PostgreSQL and MySQL. Its methods are called with the turn held, except where noted.
type server interface {
	// begin opens the real transaction, and returns the server's number for the connection.
	begin() (id string, _ error)
	rollBack()
	// refusal is for a statement that is sure to outlast a rollback.
	refusal(sqltext.Statement) *refusal
	// refusedInTransaction recognises the server's own refusal of such a statement.
	refusedInTransaction(error) bool
	// before and after are called inside a query's savepoint. after says whether the query wrote anything.
	before(*Client, *query) error
	after(c *Client, q *query, failed error) (wrote bool, _ error)
	// applySettings gives the session a client's settings.
	applySettings(*Client) error
	// rolledBack is called after any rollback to a savepoint.
	rolledBack()
	holdsLocks() (bool, error)

	// These two are called while a query runs, without the turn.
	cancelQuery(id string) string
	// blockers lists the connections that hold a lock which id waits for.
	blockers(ask Querier, id string) (ids []string, lastsToTheEnd bool)
}

// A session is the one real connection to a database, which all the app's connections take turns on.
type session struct {
	Identity
	server   server
	holder   Backend            // the connection that was opened for the session. Other connections borrow its socket
	families map[string]Backend // guarded by sessions
	side     sideConnection

	id      atomic.Value // of string
	running atomic.Pointer[sqltext.Statement]
	// isRetired says that the session has been closed, and that its sources may start another session.
	isRetired atomic.Bool
	turn      chan struct{}

	// These are guarded by turn.
	closedBy   error
	savepoints []*savepoint // the first stands for the real transaction
	named      int
	lastUsed   time.Time
	lastWoken  time.Time // when a gap of serverTimeout between two uses last ended
}

func newSession(id Identity, source *Source, first *link) (*session, error) {
	s := &session{
		Identity: id, holder: first.backend, families: map[string]Backend{source.Family: first.backend},
		side: sideConnection{connect: source.Connect}, turn: make(chan struct{}, 1),
	}
	if s.server = (&mysql{session: s}); id.Dialect == sqltext.PostgreSQL {
		s.server = newPostgres(s, first.defaults)
	}
	if err := s.begin(); err != nil {
		return nil, sandbox.Errorf("cannot open a sandbox on %s: %v", id, err)
	}
	s.scheduleTick()
	return s, nil
}

func (s *session) begin() error {
	s.dropSavepointsFrom(0)
	s.savepoints, s.lastUsed = []*savepoint{{}}, time.Now().Round(0)
	id, err := s.server.begin()
	s.id.Store(id)
	return err
}

func (s *session) exec(sql string) error { return s.holder.Exec(context.Background(), sql) }

func (s *session) query(sql string) ([][]string, error) {
	return s.holder.Query(context.Background(), sql)
}

// withTurn calls work unless the session has been closed.
func (s *session) withTurn(ctx context.Context, work func() error) error {
	select {
	case s.turn <- struct{}{}:
	default:
		if err := s.awaitTurn(ctx); err != nil {
			return err
		}
	}
	defer func() { <-s.turn }()
	if s.closedBy != nil {
		return s.closedBy
	}
	defer s.markUsed()
	return work()
}

func (s *session) awaitTurn(ctx context.Context) error {
	ticks := time.NewTicker(noteWaitAfter)
	defer ticks.Stop()
	for ahead := s.running.Load(); ; {
		select {
		case s.turn <- struct{}{}:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-ticks.C:
			now := s.running.Load()
			if now != nil && now == ahead {
				sandbox.Note("queries take turns in the sandbox on %s, and others are waiting for this one: %s", s.Identity, now.Summary())
			}
			ahead = now
		}
	}
}

// close drops the connection, which makes the server roll back. Later queries fail with the given error.
func (s *session) close(reason error) error {
	s.closedBy = reason
	s.isRetired.Store(reason == errRetired)
	_ = s.holder.Close()
	s.side.close()
	return reason
}

// lose is for a connection that has failed. With the transaction gone, the next write on that connection might be for real.
func (s *session) lose(cause error) error {
	switch {
	case s.closedBy != nil:
		return s.closedBy
	case s.hasTimedOutOnServer():
		return s.expire()
	case !s.isPending():
		return s.close(errRetired)
	}
	return s.close(sandbox.Errorf("the sandbox on %s is gone, and its changes with it; restart the console (%v)", s.Identity, cause))
}

// escaped is for a statement that succeeded and left no transaction behind.
func (s *session) escaped(statement sqltext.Statement, cause error) error {
	if _, err := s.query("SELECT 1"); err != nil {
		return s.lose(cause)
	}
	sandbox.NotUndone("whatever may have been committed by", statement.Summary())
	return s.close(sandbox.Errorf("a statement ended the sandbox's transaction on %s, and may have committed it (%v)", s.Identity, cause))
}

// outsideTransaction is for start-up. Nothing may be pending, since the transaction is rolled back first.
func (s *session) outsideTransaction(work func() error) error {
	s.server.rollBack()
	failed := work()
	if err := s.begin(); err != nil {
		return s.close(sandbox.Errorf("cannot open the sandbox on %s again: %v", s.Identity, err))
	}
	return failed
}
