package sqltap

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// rollbackWait is how long the end of the sandbox waits for a running query. After that the database rolls
// back by itself, when the process ends.
const rollbackWait = time.Second

var errEnded = errors.New("the sandbox has ended")

// A Sandbox lasts for the rest of the process: once it has been rolled back, every query fails.
type Sandbox struct {
	// OnCover is called when a database is first used, and Warn with what the user should know.
	OnCover func(Identity)
	Warn    func(message string)

	mu        sync.Mutex
	databases []*Shared
	hasEnded  bool
}

var current atomic.Pointer[Sandbox]

// Open sends all later queries through the sandbox.
func (s *Sandbox) Open() { current.Store(s) }

// IsSandboxed reports whether a sandbox has been opened.
func IsSandboxed() bool { return current.Load() != nil }

// A Backend is a real connection.
type Backend interface {
	Exec(sql string) error
	Probe(sql string) ([]string, error)
	Close() error
}

// Shared is the one real connection to a database, which all the app's connections take turns on.
type Shared struct {
	Identity
	Backend Backend

	family              string
	isReadOnly          atomic.Bool
	withoutTransactions []string // MySQL's MyISAM tables and the like
	turn                chan struct{}

	// These are guarded by turn.
	lost         error
	rollback     []string
	transactions []*transaction // those that are open, the oldest first
	begun        int
	writes       int
}

// Join returns the shared connection for the database that probe leads to, or nil if that is of an unknown
// kind. The first connection to a database is taken over by calling adopt, so that it keeps its settings and
// an in-memory database keeps its data. Only drivers of one family can share.
func Join(family string, isReadOnly bool, probe Prober, adopt func() (Backend, error)) (*Shared, error) {
	s, id := current.Load(), Identify(probe)
	if id.Dialect == Unknown {
		return nil, nil
	}
	known, err := s.find(family, id)
	if err != nil || known != nil && (isReadOnly || !known.isReadOnly.Load()) {
		return known, err
	}
	// The lock is not held here, since a driver that is built on pgx joins twice.
	backend, err := adopt()
	if err != nil {
		return nil, err
	}
	if known != nil {
		return known, known.replace(backend)
	}
	db := &Shared{Identity: id, Backend: backend, family: family, turn: make(chan struct{}, 1)}
	db.isReadOnly.Store(isReadOnly)
	if err := db.begin(); err != nil {
		db.lost = fmt.Errorf("cannot open a sandbox on %s: %v", id, err)
	}
	return s.add(db), nil
}

// replace swaps a connection that could not write for one that can.
func (db *Shared) replace(backend Backend) error {
	return db.withTurn(context.Background(), func() error {
		_ = db.Backend.Close()
		db.Backend = backend
		db.isReadOnly.Store(false)
		err := db.begin()
		for _, tx := range db.transactions {
			err = errors.Join(err, backend.Exec(tx.savepoint))
		}
		if err != nil {
			return db.lose(err)
		}
		return nil
	})
}

func (s *Sandbox) find(family string, id Identity) (*Shared, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.hasEnded {
		return nil, errEnded
	}
	return s.matching(family, id), nil
}

func (s *Sandbox) matching(family string, id Identity) *Shared {
	for _, db := range s.databases {
		if db.family == family && db.Identity == id && id.Key != "" {
			return db
		}
	}
	return nil
}

// add returns another, if that was added meanwhile.
func (s *Sandbox) add(db *Shared) *Shared {
	s.mu.Lock()
	defer s.mu.Unlock()
	if other := s.matching(db.family, db.Identity); other != nil {
		_ = db.Backend.Close() // it has written nothing
		return other
	}
	if db.Key != "" && slices.ContainsFunc(s.databases, func(other *Shared) bool { return other.Identity == db.Identity }) {
		s.Warn("two drivers reach " + db.Identity.String() + ", and each has a sandbox: they cannot see each other's writes, and may wait for each other's locks")
	}
	s.databases = append(s.databases, db)
	s.OnCover(db.Identity)
	return db
}

func (db *Shared) begin() (err error) {
	db.rollback = []string{"ROLLBACK"}
	switch db.Dialect {
	case SQLite:
		if mode, _ := db.Backend.Probe("PRAGMA journal_mode"); slices.Equal(mode, []string{"off"}) {
			return errors.New("it cannot roll back with journal_mode=OFF")
		}
	case MySQL:
		if db.withoutTransactions, err = db.Backend.Probe(tablesWithoutTransactions); err != nil {
			return err
		}
		start := fmt.Sprintf(xaStart, time.Now().UnixNano())
		if db.Backend.Exec(start) == nil {
			db.rollback = []string{strings.Replace(start, "START", "END", 1), strings.Replace(start, "START", "ROLLBACK", 1)}
			return nil
		}
	}
	if err := db.Backend.Exec("BEGIN"); err != nil || db.Dialect != PostgreSQL {
		return err
	}
	return db.Backend.Exec(commitTrap)
}

// RollBack undoes everything, and closes the connections.
func (s *Sandbox) RollBack() {
	s.mu.Lock()
	s.hasEnded = true
	databases := s.databases
	s.mu.Unlock()

	ctx, cancel := context.WithTimeout(context.Background(), rollbackWait)
	defer cancel()
	for _, db := range databases {
		_ = db.withTurn(ctx, func() error {
			for _, sql := range db.rollback {
				_ = db.Backend.Exec(sql) // closing the connection rolls back too
			}
			db.lost = errEnded
			return db.Backend.Close()
		})
	}
}

func (db *Shared) withTurn(ctx context.Context, work func() error) error {
	select {
	case db.turn <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { <-db.turn }()
	if db.lost != nil {
		return db.lost
	}
	return work()
}

// lose refuses all further use. With the transaction gone, the next write might be for real.
func (db *Shared) lose(cause error) error {
	db.lost = fmt.Errorf("the sandbox on %s is gone, and its changes with it; restart the console (%v)", db.Identity, cause)
	_ = db.Backend.Close()
	return db.lost
}

// attempt runs a statement inside a savepoint, since in PostgreSQL an error would spoil the whole sandbox.
// After a statement that makes or drops savepoints of its own, ours must be left alone.
func (db *Shared) attempt(changesSavepoints bool, run func() error) error {
	const savepoint = "SAVEPOINT instructor_statement"
	if err := db.Backend.Exec(savepoint); err != nil {
		return db.lose(err)
	}
	hasReturned := false
	defer func() {
		if !hasReturned && db.Backend.Exec("ROLLBACK TO "+savepoint) != nil {
			db.lose(errors.New("a query panicked"))
		}
	}()
	err := run()
	hasReturned = true
	if err != nil && (errors.Is(err, driver.ErrBadConn) || db.Backend.Exec("ROLLBACK TO "+savepoint) != nil) {
		return db.lose(err)
	}
	if err != nil || !changesSavepoints {
		if err := db.Backend.Exec("RELEASE " + savepoint); err != nil {
			_ = db.Backend.Close()
			db.lost = fmt.Errorf("a statement ended the sandbox's transaction on %s, and may have committed it (%v)", db.Identity, err)
			return db.lost
		}
	}
	return err
}
