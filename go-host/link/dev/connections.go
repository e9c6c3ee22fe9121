//go:build unix

package dev

import (
	"bytes"
	"io"
	"regexp"
	"sync"
	"syscall"
	"time"

	"instructor/link/sandbox/nettap"
)

// Between two requests, a plain HTTP/1 connection has no state in the process. So it can be handed to the next process,
// provided that this one has read nothing of the next request. Each read therefore looks at the data first, and leaves
// it in the kernel until the gate opens.

// A phase says what the next data on a connection will be.
type phase int

const (
	unused     phase = iota // nothing has been read or written
	inRequest               // HTTP/1: the rest of a request
	answered                // HTTP/1: a response has begun, so a new request may come
	upgraded                // a WebSocket or a tunnel, which never waits
	opaque                  // TLS, HTTP/2 or another protocol, whose requests cannot be told apart
	handedOver              // nothing, since the next process has the connection
)

const (
	// drainWait is how long after its start a request in flight is waited for, before the app is told to shut down.
	// Most apps exit at once then.
	drainWait = time.Second
	// quietGap is the pause after which data on an opaque connection counts as a new request.
	quietGap = 20 * time.Millisecond
	// goAwayWait lets an HTTP/2 server tell its client which requests to send again, before the connection ends.
	goAwayWait = 200 * time.Millisecond
)

var requestLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[A-Z]{3,} [/*h]`) })

type connection struct {
	socket nettap.Socket

	mu    sync.Mutex
	phase phase
	// isIdle says that the app is waiting for a request, or that a request is waiting for the gate.
	isIdle bool
	// lastRead is when the latest HTTP/1 request began. On an opaque connection it is the last read, and zero after a write.
	lastRead time.Time
}

func (s *Server) connectionOf(socket nettap.Socket) *connection {
	found, _ := s.connections.Load(socket)
	c, _ := found.(*connection)
	return c
}

// BeforeWrite comes before the write, since the client may answer at once.
func (s *Server) BeforeWrite(socket nettap.Socket, start [16]byte) {
	c := s.connectionOf(socket)
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.phase == unused || c.phase == opaque:
		c.phase, c.lastRead = opaque, time.Time{}
	case c.phase != inRequest:
	case bytes.HasPrefix(start[:], []byte("HTTP/1.1 101")):
		c.phase = upgraded
	case !bytes.HasPrefix(start[:], []byte("HTTP/1.1 1")): // the request goes on after 100 Continue
		c.phase = answered
	}
}

// BeforeRead returns once the app may read. Unless it returns io.EOF, the read goes ahead as it would have.
func (s *Server) BeforeRead(socket nettap.Socket, size int) error {
	c := s.connectionOf(socket)
	if c == nil || size == 0 {
		return nil
	}
	// While a handler runs, net/http reads one byte to learn whether the client has gone.
	if s.setIdle(c, size > 1) {
		return io.EOF
	}
	start := peek(socket)
	if !c.startsRequest(start) {
		return c.admit(start, false)
	}
	if s.setIdle(c, true) {
		return io.EOF
	}
	if s.awaitTurn(func() bool { return isClosed(socket) }) {
		_ = socket.SetDeadline(time.Time{}) // the wait is ours, and must not time the client out
	}
	if s.isLeaving() {
		if !s.setIdle(c, true) {
			time.Sleep(goAwayWait)
		}
		return io.EOF
	}
	return c.admit(start, true)
}

// peek waits for data, and returns its start. It returns nothing if a read would fail.
func peek(socket nettap.Socket) []byte {
	start, count := make([]byte, 16), 0
	_ = socket.RawRead(func(descriptor uintptr) (isDone bool) {
		var err error = syscall.EINTR
		for err == syscall.EINTR {
			count, _, err = syscall.Recvfrom(int(descriptor), start, syscall.MSG_PEEK)
		}
		return err != syscall.EAGAIN
	})
	return start[:max(count, 0)]
}

func (c *connection) startsRequest(start []byte) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(start) > 0 && (c.phase == unused ||
		c.phase == answered && requestLine().Match(start) ||
		c.phase == opaque && time.Since(c.lastRead) > quietGap)
}

// admit records that the app is about to read some data.
func (c *connection) admit(start []byte, startsRequest bool) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.isIdle = false
	switch {
	case c.phase == handedOver:
		return io.EOF
	case c.phase == opaque:
		c.lastRead = time.Now()
	case !startsRequest:
	case requestLine().Match(start) && !bytes.HasPrefix(start, []byte("PRI *")): // which opens HTTP/2
		c.phase, c.lastRead = inRequest, time.Now()
	default:
		c.phase, c.lastRead = opaque, time.Now()
	}
	return nil
}

// setIdle hands the connection over if it is between requests and the process is leaving.
func (s *Server) setIdle(c *connection, isIdle bool) (isHandedOver bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.isIdle = isIdle && (c.phase == unused || c.phase == answered)
	return s.handOverIfIdle(c)
}

// handOverIfIdle needs the caller to hold c.mu. The app later closes its own descriptor, which the client does not see.
func (s *Server) handOverIfIdle(c *connection) (isHandedOver bool) {
	if s.isLeaving() && (c.phase == unused || c.phase == answered && c.isIdle) {
		c.phase = handedOver
		copied := -1
		if _ = c.socket.RawControl(func(descriptor uintptr) { copied = duplicate(int(descriptor)) }); copied >= 0 {
			s.addWaiting(copied)
		}
	}
	return c.phase == handedOver
}

// HandOver stops taking requests, and leaves the connections that are between requests for the next process.
func (s *Server) HandOver() {
	s.mu.Lock()
	s.connectionMail.empty()
	s.connectionMail.put(s.waiting...)
	close(s.leaving)
	s.mu.Unlock()

	s.connections.Range(func(_, value any) bool {
		for c := value.(*connection); !s.isSettled(c); {
			time.Sleep(time.Millisecond)
		}
		return true
	})
}

func (s *Server) isSettled(c *connection) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	isServing := c.phase == inRequest || c.phase == answered
	return s.handOverIfIdle(c) || !isServing || time.Since(c.lastRead) > drainWait || isClosed(c.socket)
}
