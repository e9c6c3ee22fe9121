package sqlrollback

import (
	"context"
	"slices"
	"sync"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

const (
	// sideTimeout bounds each use of the side connection.
	sideTimeout = 2 * time.Second
	// abandonAfter is how long the server has to stop a query. Then the connection is closed, and the sandbox is lost.
	abandonAfter = 5 * time.Second
)

// A sideConnection is outside the transaction, and is opened when it is first needed.
type sideConnection struct {
	connect func(context.Context) (Backend, error)

	// setUp is run on each new connection.
	setUp string

	mu       sync.Mutex
	backend  Backend
	isClosed bool
}

func (c *sideConnection) query(sql string) (rows [][]string, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.isClosed {
		return nil, errRetired
	}
	ctx, cancel := context.WithTimeout(context.Background(), sideTimeout)
	defer cancel()
	for isNew := false; !isNew; {
		if isNew = c.backend == nil; isNew {
			if c.backend, err = c.connect(ctx); err != nil {
				return nil, err
			}
			_ = c.backend.Exec(ctx, c.setUp)
		}
		if rows, err = c.backend.Query(ctx, sql); err == nil {
			break
		} else if _, pingErr := c.backend.Query(ctx, "SELECT 1"); pingErr == nil {
			break
		}
		_ = c.backend.Close()
		c.backend = nil
	}
	return rows, err
}

func (c *sideConnection) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.isClosed = true; c.backend != nil {
		_ = c.backend.Close()
		c.backend = nil
	}
}

// supervise sends a query. A driver cancels a query by closing its connection, which would end the sandbox. So the driver
// never sees the app's context, and the server is asked to stop the query instead.
func (c *Client) supervise(q *query, change sqltext.Change) (wasStopped bool, err error) {
	s, statement := c.session, q.first()
	if err := q.ctx.Err(); err != nil {
		return true, err
	}
	s.running.Store(&statement)
	defer func() { // a long query is not idle time
		now := time.Now()
		s.markUsed()
		s.lastQuery.Store(&now)
		s.running.Store(nil)
	}()

	ctx, abandon := context.WithCancel(context.WithoutCancel(q.ctx))
	defer abandon()
	done, stopped := make(chan struct{}), make(chan error, 1)
	go func() {
		reason := s.awaitReasonToStop(q.ctx, statement, done)
		if reason != nil {
			s.stop(done, abandon)
		}
		stopped <- reason
	}()
	defer func() { // the connection stays locked until a request to stop has been made, so that the request cannot hit the next query
		close(done)
		if reason := <-stopped; reason != nil {
			wasStopped, err = true, reason
		}
	}()
	q.result, err = q.Send(ctx, c.backend, q.SQL, change)
	return false, err
}

// awaitReasonToStop returns nil if the query ends first.
func (s *session) awaitReasonToStop(ctx context.Context, statement sqltext.Statement, done <-chan struct{}) error {
	ticks := time.NewTicker(time.Second)
	defer ticks.Stop()
	for started := time.Now(); ; {
		select {
		case <-done:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-ticks.C:
		}
		if s.mustGiveWay.Load() {
			return errGaveWay
		} else if sandbox.HasWaitedTooLong() {
			return sandbox.Error("the sandbox has waited too long for its user")
		}
		blockers, lastsToTheEnd := s.server.blockers(s.side.query, s.id)
		neighbours := s.neighbours()
		isBlocker := func(other *session) bool { return slices.Contains(blockers, other.id) }
		switch {
		case lastsToTheEnd && slices.ContainsFunc(neighbours, isBlocker):
			sandbox.Note("this was stopped, since it would wait for ever for a lock that another pool holds in the sandbox: %s", statement.Summary())
			return sandbox.Errorf("another pool has a transaction of its own in the sandbox on %s, and holds a lock that this query needs", s.Identity)
		case time.Since(started) < noteWaitAfter:
		case len(blockers) > 0:
			sandbox.Note("this waits for a lock that connection %s holds on %s: %s", blockers[0], s.Identity, statement.Summary())
		case len(neighbours) > 0:
			sandbox.Note("this may be waiting for a lock that another pool holds in the sandbox: %s", statement.Summary())
		}
	}
}

// stop asks again and again, since a request that overtakes the query does nothing.
func (s *session) stop(done <-chan struct{}, abandon func()) {
	for deadline := time.Now().Add(abandonAfter); time.Now().Before(deadline) && s.server.cancelQuery(s.id) != ""; {
		_, _ = s.side.query(s.server.cancelQuery(s.id))
		select {
		case <-done:
			return
		case <-time.After(200 * time.Millisecond):
		}
	}
	abandon()
	if socket := s.conn.Socket(); socket != nil {
		_ = socket.Close()
	}
}
