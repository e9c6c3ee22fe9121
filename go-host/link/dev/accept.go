//go:build unix

package dev

import (
	"net/netip"
	"slices"
	"syscall"
	"time"

	"instructor/link/sandbox/nettap"
)

// Accept returns the connections that were handed over, and then new ones. It holds each until the code is up to date,
// since the app's timeouts start when it gets a connection. Later ones wait in the kernel's queue.
func (s *Server) Accept(socket nettap.Socket) (descriptor int, peer syscall.Sockaddr, call string, err error) {
	address, isKept := s.keptAddress(socket)
	for isKept && !isClosed(socket) {
		switch {
		case s.isLeaving():
			time.Sleep(checkEvery)
		case s.hasWaiting(address):
			// If the app is calling itself, the queue must move on. This connection then waits at its first read.
			s.awaitTurn(func() bool { return s.isCallingItself() || isClosed(socket) })
			if descriptor, peer = s.release(address, socket); descriptor >= 0 {
				return descriptor, peer, "", nil
			}
		default:
			if descriptor, peer, call, err = socket.Accept(); err != nil || s.isOwn(peer) {
				return descriptor, peer, call, err
			}
			s.addWaiting(descriptor)
		}
	}
	return socket.Accept()
}

// Accepted starts to follow a connection that Accept has returned.
func (s *Server) Accepted(listening, accepted nettap.Socket, peer syscall.Sockaddr) {
	if s.isOwn(peer) {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.ownPorts, nettap.AddrPortOf(peer).Port())
	} else if _, isKept := s.keptAddress(listening); isKept {
		s.connections.Store(accepted, &connection{socket: accepted})
	}
}

// addWaiting takes over a descriptor of a connection that the app is not to serve yet.
func (s *Server) addWaiting(descriptor int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.waiting = append(s.waiting, descriptor); s.isLeaving() {
		s.connectionMail.put(descriptor)
	}
}

// isAt reports whether a connection has come to the listener with an address.
func isAt(address netip.AddrPort) func(descriptor int) bool {
	return func(descriptor int) bool {
		local := nettap.LocalAddress(descriptor)
		return local == address || local.Port() == address.Port() && address.Addr().IsUnspecified()
	}
}

func (s *Server) hasWaiting(address netip.AddrPort) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(s.waiting, isAt(address))
}

// release returns the connection that has waited longest at a listener, or -1 if the app is to get none now.
func (s *Server) release(address netip.AddrPort, listening nettap.Socket) (int, syscall.Sockaddr) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.waiting, isAt(address))
	if i < 0 || s.isLeaving() || isClosed(listening) {
		return -1, nil
	}
	descriptor := s.waiting[i]
	s.waiting = slices.Delete(s.waiting, i, i+1)
	s.connectionMail.empty() // a copy there would keep the connection open after the app has closed it
	peer, err := syscall.Getpeername(descriptor)
	if err != nil { // the client has given up
		syscall.Close(descriptor)
		return -1, nil
	}
	return descriptor, peer
}

// connect notes the app's calls to itself. They never wait, since start-up or a request in flight may depend on them.
func (s *Server) connect(descriptor int, address syscall.Sockaddr) error {
	target := nettap.AddrPortOf(address)
	if !target.Addr().IsLoopback() && !target.Addr().IsUnspecified() {
		return syscall.Connect(descriptor, address)
	}
	s.mu.Lock() // so that the connection is noted before it is accepted; Go's sockets do not block
	defer s.mu.Unlock()
	err := syscall.Connect(descriptor, address)
	if slices.ContainsFunc(s.listeners, func(l *listener) bool { return l.address.Port() == target.Port() }) {
		s.ownPorts[nettap.LocalAddress(descriptor).Port()] = time.Now()
	}
	return err
}

// isCallingItself reports whether a connection of the app's own may be in a listener's queue.
func (s *Server) isCallingItself() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.ownPorts) > 0
}

func (s *Server) isOwn(peer syscall.Sockaddr) bool {
	from := nettap.AddrPortOf(peer)
	s.mu.Lock()
	defer s.mu.Unlock()
	_, isNoted := s.ownPorts[from.Port()]
	return isNoted && from.Addr().IsLoopback()
}
