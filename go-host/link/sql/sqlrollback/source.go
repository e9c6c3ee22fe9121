package sqlrollback

import (
	"context"
	"net"
	"reflect"
	"slices"
	"sync"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// A Backend is a real connection.
type Backend interface {
	Exec(ctx context.Context, sql string) error
	Query(ctx context.Context, sql string) ([][]string, error)
	Close() error
	// Driver is the driver's own connection.
	Driver() any
	// Socket is nil if it cannot be reached.
	Socket() net.Conn
	// UseSocket has the driver speak on another connection's socket, and closes its own. That is how pools with
	// different drivers or options share one transaction.
	UseSocket(net.Conn) bool
}

// A Source is a pool of database/sql, or one connection of pgx.
type Source struct {
	// Connect opens another real connection.
	Connect func(context.Context) (Backend, error)
	// Sources of one Family use the same Backend. If Family is empty, the source gets a connection of its own.
	Family string
	// Own, if set, is a connection that stays the app's. It is only asked where it leads.
	Own Backend

	mu   sync.Mutex
	link *link
}

// A link is a source's place in a session.
type link struct {
	*session
	backend    Backend
	defaults   map[string]string // the settings that its own connections start with
	isReadOnly bool
}

var sessions struct {
	sync.Mutex
	open     []*session
	hasEnded bool
}

// Join puts the source in the sandbox, given a connection of its own that the sandbox takes over. first may be nil.
func (s *Source) Join(ctx context.Context, first Backend) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.join(ctx, first)
}

// current joins again if the session has been retired.
func (s *Source) current(ctx context.Context) (*link, error) {
	s.mu.Lock()
	old := s.link
	s.mu.Unlock()
	if old != nil && !old.isRetired.Load() {
		return old, nil
	}
	for old != nil && sandbox.HasWaitedTooLong() { // or a worker would take the same locks again
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.link != old {
		return s.link, nil
	}
	err := s.join(ctx, nil)
	return s.link, err
}

// join opens a connection only if spare is nil and the source needs a connection.
func (s *Source) join(ctx context.Context, spare Backend) (err error) {
	defer func() {
		if spare != nil {
			_ = spare.Close()
		}
	}()
	connect := func() (Backend, error) {
		if spare == nil {
			spare, err = s.Connect(ctx)
		}
		return spare, err
	}
	asked := s.Own
	if asked == nil {
		if asked, err = connect(); err != nil {
			return err
		}
	}
	id, err := Identify(func(sql string) ([][]string, error) { return asked.Query(ctx, sql) })
	if err != nil {
		return err
	} else if id.Dialect == sqltext.SQLite && sandbox.IsAtomic() {
		id.Server, id.Account = id.Tables, id.Tables
	} else if id.Dialect != sqltext.PostgreSQL && id.Dialect != sqltext.MySQL {
		return sandbox.Error("the sandbox cannot tell that this database is PostgreSQL or MySQL")
	}
	l := &link{}
	if l.defaults, l.isReadOnly, err = readDefaults(ctx, id.Dialect, asked); err != nil {
		return err
	}

	sessions.Lock()
	defer sessions.Unlock()
	if sessions.hasEnded {
		return errEnded
	}
	for _, known := range sessions.open {
		if known.Account == id.Account && !known.isRetired.Load() && l.backend == nil {
			if l.backend, err = known.share(s.Family, connect); err != nil {
				return err
			}
			l.session = known
		}
	}
	if l.backend == nil {
		if l.backend, err = connect(); err != nil {
			return err
		}
		if l.session, err = newSession(id, s, l); err != nil {
			return err
		}
		addSession(l.session)
	}
	if l.backend == spare {
		spare = nil
	}
	s.link = l
	return nil
}

// share returns a backend that is in this session, or nil if the source's driver cannot share the session.
func (s *session) share(family string, connect func() (Backend, error)) (Backend, error) {
	if known := s.families[family]; known != nil && family != "" {
		return known, nil
	}
	own, err := connect()
	if err != nil {
		return nil, err
	}
	if socket := s.conn.Socket(); socket == nil || own.Socket() == nil || !own.UseSocket(socket) {
		if reflect.TypeOf(own.Driver()) == reflect.TypeOf(s.conn.Driver()) {
			return s.conn, nil
		}
		return nil, nil
	}
	s.families[family] = own
	return own, nil
}

// addSession is called with sessions locked.
func addSession(s *session) {
	sessions.open = slices.DeleteFunc(sessions.open, func(other *session) bool { return other.isRetired.Load() })
	if slices.ContainsFunc(sessions.open, func(other *session) bool { return other.Server == s.Server && other.Name == s.Name }) {
		sandbox.Note("two users or drivers reach %s, and each has a transaction of its own: they cannot see each other's writes, or change the same rows", s.Identity)
	}
	sessions.open = append(sessions.open, s)
	sandbox.Covered(s.Identity.String())
}

// neighbours lists the sandbox's other sessions on the same server.
func (s *session) neighbours() []*session {
	sessions.Lock()
	defer sessions.Unlock()
	return slices.DeleteFunc(slices.Clone(sessions.open), func(other *session) bool {
		return other == s || other.Server != s.Server || other.isRetired.Load()
	})
}

// End rolls everything back in a process that outlives its console. Every later query fails.
func End() {
	sessions.Lock()
	sessions.hasEnded = true
	open := sessions.open
	sessions.Unlock()

	// A query that runs on is rolled back when the process ends.
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	for _, s := range open {
		_ = s.withConnection(ctx, func() error {
			s.server.rollBack()
			return s.close(errEnded)
		})
	}
}
