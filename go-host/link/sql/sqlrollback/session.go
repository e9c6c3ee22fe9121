package sqlrollback

import (
	"context"
	"sync/atomic"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltext"
)

const (
	errEnded   = sandbox.Error("the sandbox has ended")
	errRetired = sandbox.Error("the sandbox's connection was closed")

	// noteWaitAfter is how long a query waits before the user is told why.
	noteWaitAfter = 3 * time.Second
)

// A server is what differs between the databases. Its methods are called with the connection locked, except where noted.
type server interface {
	// begin opens the real transaction, and returns the server's number for the connection.
	begin() (id string, _ error)
	rollBack()
	// commitForReal is only for --atomic.
	commitForReal() error
	// refusal is for a statement that is sure to outlast a rollback.
	refusal(sqltext.Statement) *refusal
	// refusedInTransaction recognises the server's own refusal of such a statement.
	refusedInTransaction(error) bool
	// before and after are called inside a query's savepoint.
	before(*Client, *query) error
	after(c *Client, q *query, failed error) (effect, error)
	// commit does for a client what a real COMMIT would do, apart from committing.
	commit(ctx context.Context, c *Client, on Backend) error
	hasWorkAtCommit() bool
	// forget returns the SQL that drops what a client owns, or nothing.
	forget(*Client) string
	// rolledBack is called after any rollback to a savepoint.
	rolledBack()
	holdsLocks() (bool, error)
	// raising returns a statement that fails with an error.
	raising(serverError) string

	// These are called without the lock, and may be called while a query runs.
	cancelQuery(id string) string // empty if only the driver can stop a query
	// blockers lists the connections that hold a lock which id waits for.
	blockers(ask Querier, id string) (ids []string, lastsToTheEnd bool)
	// blockedClients lists the connections that wait for a lock which id holds.
	blockedClients(ask Querier, id string) ([]blockedClient, error)
}

// A session is the one real connection to a database, which all the app's connections take turns on.
type session struct {
	Identity
	id       string // the server's number for the connection
	server   server
	conn     Backend            // the connection that was opened for the session. Other connections borrow its socket
	families map[string]Backend // guarded by sessions
	side     sideConnection
	queue    queue

	running   atomic.Pointer[sqltext.Statement]
	lastQuery atomic.Pointer[time.Time]
	// isRetired says that the session is closed, and that its sources may start another session.
	isClosed, isRetired atomic.Bool
	mustGiveWay         atomic.Bool

	// inUse locks the connection, and guards the fields below.
	inUse      chan struct{}
	closedBy   error
	savepoints []*savepoint   // the first stands for the real transaction
	holders    []*transaction // of the turn
	lockOwner  *Client        // see noteSharedLock
	firstWrite string         // of those that are pending
	meter      sqlchanges.Meter
	lastUsed   time.Time
	lastWoken  time.Time // when a gap of serverTimeout between two uses last ended
}

func newSession(id Identity, source *Source, first *link) (s *session, err error) {
	now := time.Now().Round(0)
	s = &session{
		Identity: id, conn: first.backend, families: map[string]Backend{source.Family: first.backend},
		side: sideConnection{connect: source.Connect}, inUse: make(chan struct{}, 1), savepoints: []*savepoint{{}}, lastUsed: now,
	}
	s.lastQuery.Store(&now)
	switch id.Dialect {
	case sqltext.PostgreSQL:
		initial := first.defaults
		if source.Own != nil && sandbox.IsAtomic() { // the app has set up its own connection, and not this one
			initial, _, _ = readDefaults(context.Background(), id.Dialect, s.conn)
		}
		s.server = newPostgres(s, initial)
	case sqltext.MySQL:
		s.server = &mysql{session: s, temporary: map[string]*Client{}}
	default:
		s.server = &sqlite{session: s, own: source.Own}
	}
	if s.id, err = s.server.begin(); err != nil {
		return nil, sandbox.Errorf("cannot open a sandbox on %s: %v", id, err)
	}
	s.scheduleTick()
	time.AfterFunc(askEvery, func() { s.watchBlocked(nil) })
	return s, nil
}

func (s *session) exec(sql string) error { return s.conn.Exec(context.Background(), sql) }

func (s *session) query(sql string) ([][]string, error) {
	return s.conn.Query(context.Background(), sql)
}

// withConnection calls work unless the session has been closed. It does not wait for the app's transactions.
func (s *session) withConnection(ctx context.Context, work func() error) error {
	if err := s.lock(ctx); err != nil {
		return err
	}
	return s.useAndUnlock(work)
}

func (s *session) useAndUnlock(work func() error) error {
	defer s.unlock()
	if s.closedBy != nil {
		return s.closedBy
	}
	defer s.markUsed()
	return work()
}

func (s *session) lock(ctx context.Context) error {
	select {
	case s.inUse <- struct{}{}:
		return nil
	default:
	}
	ticks := time.NewTicker(noteWaitAfter)
	defer ticks.Stop()
	for ahead := s.running.Load(); ; {
		select {
		case s.inUse <- struct{}{}:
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

func (s *session) unlock() {
	s.wakeNextWaiter()
	<-s.inUse
}

// close drops the connection, which makes the server roll back. Later queries fail with the given error.
func (s *session) close(reason error) error {
	if sandbox.IsAtomic() { // a new session may begin, once the user has accepted the loss
		if s.isPending() {
			spoil("its earlier writes were rolled back")
		}
		defer s.isRetired.Store(reason != errEnded)
	}
	s.closedBy, s.holders = reason, nil
	s.isClosed.Store(true)
	s.isRetired.Store(reason == errRetired)
	for _, point := range s.savepoints {
		if point.state = isRolledBack; reason != errEnded { // at the end, the console reports what the sandbox had
			point.forgetWrites()
		}
	}
	_ = s.conn.Close()
	s.side.close()
	return reason
}

func (s *session) fateOfChanges() string {
	if s.isPending() {
		return "Its changes are gone"
	}
	return "It had no changes"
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
	advice := "restart the console"
	if sandbox.IsAtomic() {
		advice = ":rollback starts again"
	}
	return s.close(sandbox.Errorf("the sandbox on %s is gone, and its changes with it; %s (%v)", s.Identity, advice, cause))
}

// escaped is for a statement that succeeded and left no transaction behind.
func (s *session) escaped(statement sqltext.Statement, cause error) error {
	if _, err := s.query("SELECT 1"); err != nil {
		return s.lose(cause)
	}
	sandbox.NotUndone("whatever may have been committed by", statement.Summary())
	unknown := sqlchanges.Uncounted("whatever may have been committed by " + statement.Summary())
	sqlchanges.Record(unknown)
	sqlchanges.Commit(unknown)
	return s.close(sandbox.Errorf("a statement ended the sandbox's transaction on %s, and may have committed it (%v)", s.Identity, cause))
}
