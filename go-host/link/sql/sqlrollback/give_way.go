package sqlrollback

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"instructor/link/sandbox"
)

// The sandbox keeps its locks until it ends, and the real service may need the same rows. So a second connection keeps
// asking who is waiting for them.

const (
	askEvery = 250 * time.Millisecond
	// giveWayAfter is how long another client waits before an idle sandbox is rolled back.
	giveWayAfter = 5 * time.Second
	// The sandbox is idle if the console has waited for its user for idleConsole. That is longer than the gap between two
	// statements of a script. It is also idle if the app has sent no query for idleConnection.
	idleConsole    = time.Second
	idleConnection = 5 * time.Second

	errGaveWay = sandbox.Error("the sandbox was rolled back, since another client was waiting for its locks")
)

// A blockedClient is another client of the server's, which waits for the sandbox.
type blockedClient struct {
	id    string
	who   string // its user, program and address, as far as the server shows them
	lock  string
	query string
	// isGuess is set if the server does not say whose lock the client waits for.
	isGuess bool
}

func (b blockedClient) String() string { return fmt.Sprintf("connection %s (%s)", b.id, b.who) }

// connectionName is how other clients of the server see the sandbox.
func connectionName() string {
	host, _ := os.Hostname()
	flag := "--sandbox"
	if sandbox.IsAtomic() {
		flag = "--atomic"
	}
	return fmt.Sprintf("instructor %s, pid %d on %s", flag, os.Getpid(), host)
}

// gaveWayAt has, for each Account, the number of the console's statement after which its sandbox last gave way.
var gaveWayAt sync.Map

// watchBlocked calls itself again, until the session is closed. since has the time at which each client was first seen.
func (s *session) watchBlocked(since map[string]time.Time) {
	if s.isClosed.Load() {
		return
	}
	next, stillSince := askEvery, map[string]time.Time{}
	defer func() { time.AfterFunc(next, func() { s.watchBlocked(stillSince) }) }()
	blocked, err := s.server.blockedClients(s.side.query, s.id)
	if err != nil && !s.isClosed.Load() {
		sandbox.Note("the sandbox cannot see whether other clients of %s are waiting for its locks: %v", s.Identity, err)
		next = giveWayAfter
	}
	// Otherwise a worker would take the same locks again, and the real service would wait after each of its writes.
	last, _ := gaveWayAt.Load(s.Account)
	hasJustGivenWay := last == sandbox.StatementNumber() && sandbox.Waited() > 0
	for _, client := range blocked {
		if slices.ContainsFunc(s.neighbours(), func(other *session) bool { return other.id == client.id }) {
			continue // see awaitReasonToStop
		}
		if stillSince[client.id] = cmp.Or(since[client.id], time.Now()); since[client.id].IsZero() && !hasJustGivenWay {
			s.noteBlocked(client)
		}
		isOverdue := time.Since(stillSince[client.id]) >= giveWayAfter && s.isIdle()
		if sandbox.WaitLimit() > 0 && (hasJustGivenWay || isOverdue) {
			s.giveWay(client, hasJustGivenWay)
			return
		}
	}
}

func (s *session) isIdle() bool {
	return sandbox.Waited() >= idleConsole || s.running.Load() == nil && time.Since(*s.lastQuery.Load()) >= idleConnection
}

func (s *session) noteBlocked(client blockedClient) {
	verb, then, query := "is", "If the sandbox is idle after 5s, it is rolled back", ""
	if client.isGuess {
		verb = "may be"
	}
	if sandbox.WaitLimit() == 0 {
		then = "With --sandbox-timeout 0, it waits until you quit"
	}
	if client.query != "" {
		query = ", to run " + client.query
	}
	sandbox.NoteOncePerStatement("%s %s waiting for the sandbox's lock on %s in %s%s. %s", client, verb, client.lock, s.Identity, query, then)
}

func (s *session) giveWay(client blockedClient, isAgain bool) {
	s.mustGiveWay.Store(true) // which stops a query that is running
	s.inUse <- struct{}{}
	_ = s.useAndUnlock(func() error {
		changes := s.fateOfChanges()
		gaveWayAt.Store(s.Account, sandbox.StatementNumber())
		if sandbox.IsAtomic() && s.isPending() {
			sandbox.Alert("the sandbox on %s was rolled back, to let %s through. %s", s.Identity, client, changes)
		} else if !isAgain && !sandbox.IsAtomic() {
			sandbox.Alert("the sandbox on %s was rolled back, to let %s through. %s. A new one begins, which gives way at once until your next statement", s.Identity, client, changes)
		}
		s.server.rollBack()
		return s.close(errRetired)
	})
}

// NoteEarlyWrites is called as the console opens. :changes does not show what the app has written by itself.
func NoteEarlyWrites() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second) // a worker's query may be slow
	defer cancel()
	for _, s := range openSessions() {
		_ = s.withConnection(ctx, func() error {
			if s.isPending() {
				sandbox.Note("start-up has written to %s, and the sandbox holds those locks, beginning with: %s", s.Identity, s.firstWrite)
			}
			return nil
		})
	}
}
