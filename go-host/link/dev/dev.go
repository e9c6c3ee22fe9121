//go:build unix

// Package dev is the Go half of `instructor dev`. It keeps clients from seeing that the app restarts, with no proxy in
// between: the app reads and writes the client's own socket.
//
//	gate.go          A new request waits until the console says that the code is up to date
//	accept.go        New connections, and those that were handed over
//	connections.go   Finding where a request starts, and which connections the next process can take over
//	listeners.go     Reusing the listening sockets of the process before
//	mailbox.go       Keeping sockets open while no process runs
//
// src/dev/ports.ts is the other end of the gate and of the mailbox.
package dev

import (
	"maps"
	"os"
	"sync"
	"syscall"
	"time"

	"instructor/link/sandbox/nettap"
)

// socketEnvVar is set by the development server. It holds the path at which other consoles join this process.
const socketEnvVar = "INSTRUCTOR_DEV"

// The descriptors that the development server starts the process with.
const gateDescriptor, firstOfPair, secondOfPair = 5, 6, 7

const (
	// checkEvery is how often a goroutine that waits looks whether its socket has been closed.
	checkEvery = 20 * time.Millisecond
	// sweepEvery is how often closed sockets are forgotten.
	sweepEvery = time.Second
)

// A Server has the sockets of one process of the app.
type Server struct {
	// JoinPath is where to listen for other consoles.
	JoinPath string

	gate *gate
	// leaving is closed once the process has begun to hand its connections over.
	leaving chan struct{}
	// connections maps the nettap.Socket of each accepted connection to its *connection.
	connections sync.Map

	mu                           sync.Mutex // guards the fields below
	listenerMail, connectionMail mailbox
	listeners                    []*listener
	// waiting has our descriptors of the connections that no process of the app is serving.
	waiting []int
	// ownPorts are the local ports of the connections that the app has made to itself, until they are accepted.
	ownPorts map[uint16]time.Time
	opened   time.Time // when the console opened
}

// Start takes over the app's listeners. It returns nil unless a development server has started this process.
func Start() *Server {
	path, isDev := os.LookupEnv(socketEnvVar)
	if !isDev {
		return nil
	}
	os.Unsetenv(socketEnvVar)
	for _, descriptor := range []int{gateDescriptor, firstOfPair, secondOfPair} {
		syscall.CloseOnExec(descriptor)
	}
	s := newServer(newGate(gateDescriptor), firstOfPair, secondOfPair)
	s.JoinPath = path
	nettap.Bind, nettap.Connect, nettap.Inbound = s.bind, s.connect, s
	return s
}

// newServer takes the two ends of the socket pair. Listeners travel in one direction, and connections in the other.
func newServer(g *gate, first, second int) *Server {
	s := &Server{
		gate: g, listenerMail: mailbox{first, second}, connectionMail: mailbox{second, first},
		leaving: make(chan struct{}), ownPorts: map[uint16]time.Time{},
	}
	for _, descriptor := range s.listenerMail.copies() {
		s.listeners = append(s.listeners, inheritedListener(descriptor))
	}
	s.waiting = s.connectionMail.copies()
	return s
}

// EndStartUp starts to let go of the ports that the app no longer listens on.
func (s *Server) EndStartUp() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.opened = time.Now()
	time.AfterFunc(sweepEvery, s.sweep)
}

func (s *Server) sweep() {
	s.connections.Range(func(socket, _ any) bool {
		if isClosed(socket.(nettap.Socket)) {
			s.connections.Delete(socket)
		}
		return true
	})
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.ownPorts, func(_ uint16, made time.Time) bool { return time.Since(made) > sweepEvery })
	if !s.isLeaving() {
		s.dropListeners(func(l *listener) bool { return l.isUnused(time.Since(s.opened)) })
		time.AfterFunc(sweepEvery, s.sweep)
	}
}

func (s *Server) isLeaving() bool {
	select {
	case <-s.leaving:
		return true
	default:
		return false
	}
}

// awaitTurn waits until a new request may be served, or until the process is leaving, or until givesUp.
func (s *Server) awaitTurn(givesUp func() bool) (hasWaitedLong bool) {
	isOpen, check := s.gate.ask(), time.NewTicker(checkEvery)
	defer check.Stop()
	for ; ; hasWaitedLong = true {
		select {
		case <-isOpen:
			return hasWaitedLong
		case <-s.leaving:
			return hasWaitedLong
		case <-check.C:
			if givesUp() {
				return true
			}
		}
	}
}

func isClosed(socket nettap.Socket) bool { return socket.RawControl(func(uintptr) {}) != nil }

// duplicate returns a descriptor that no child process inherits, or -1.
func duplicate(descriptor int) int {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	copied, err := syscall.Dup(descriptor)
	if err != nil {
		return -1
	}
	syscall.CloseOnExec(copied)
	return copied
}
