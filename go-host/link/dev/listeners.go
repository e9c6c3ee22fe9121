//go:build unix

package dev

import (
	"net/netip"
	"slices"
	"syscall"
	"time"

	"instructor/internal/channel"
	"instructor/link/sandbox/nettap"
)

// lateBindWait is how long after start-up the app may still take an inherited port. Then the port is closed.
const lateBindWait = 10 * time.Second

// A listener is a TCP port that the next process is to inherit.
type listener struct {
	address    netip.AddrPort
	descriptor int // our own, which stays open when the app closes its socket
	// appDescriptor is the app's descriptor of the same socket, or -1 until the app has bound the port.
	appDescriptor int
}

func inheritedListener(descriptor int) *listener {
	return &listener{nettap.LocalAddress(descriptor), descriptor, -1}
}

func (l *listener) isOpenInApp() bool {
	if _, err := syscall.Getpeername(l.appDescriptor); err == nil {
		return false // the number now belongs to a connection
	}
	return nettap.LocalAddress(l.appDescriptor) == l.address
}

func (l *listener) isUnused(sinceStartUp time.Duration) bool {
	return !l.isOpenInApp() && (l.appDescriptor >= 0 || sinceStartUp > lateBindWait)
}

// bind gives the app the socket that an earlier process has bound to the same address, if there is one.
func (s *Server) bind(descriptor int, address syscall.Sockaddr) error {
	wanted := nettap.AddrPortOf(address)
	if wanted.Port() == 0 || nettap.NetworkOf(descriptor) != "tcp" {
		return syscall.Bind(descriptor, address)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	isFree := func(l *listener) bool { return l.address.Port() == wanted.Port() && !l.isOpenInApp() }
	for _, l := range s.listeners {
		if l.address == wanted && isFree(l) {
			l.appDescriptor = descriptor
			return channel.ReplaceDescriptor(l.descriptor, descriptor)
		}
	}
	err := syscall.Bind(descriptor, address)
	if err == syscall.EADDRINUSE && s.dropListeners(isFree) { // the app has moved from :80 to localhost:80, say
		err = syscall.Bind(descriptor, address)
	}
	if err != nil {
		return err
	}
	if own := duplicate(descriptor); own >= 0 {
		s.listeners = append(s.listeners, &listener{wanted, own, descriptor})
		s.listenerMail.put(own)
	}
	return nil
}

// dropListeners closes some ports, and the connections that wait at them. The caller holds s.mu.
func (s *Server) dropListeners(isDropped func(*listener) bool) (hasDropped bool) {
	var kept []*listener
	for _, l := range s.listeners {
		if isDropped(l) {
			s.closeWaiting(l.address)
			syscall.Close(l.descriptor)
		} else {
			kept = append(kept, l)
		}
	}
	if len(kept) == len(s.listeners) {
		return false
	}
	s.listeners = kept
	s.listenerMail.empty()
	for _, l := range kept {
		s.listenerMail.put(l.descriptor)
	}
	return true
}

func (s *Server) closeWaiting(address netip.AddrPort) {
	s.waiting = slices.DeleteFunc(s.waiting, func(descriptor int) bool {
		return isAt(address)(descriptor) && syscall.Close(descriptor) == nil
	})
	s.connectionMail.empty()
	s.connectionMail.put(s.waiting...)
}

// keptAddress is the address of a listening socket, if the next process is to inherit that socket.
func (s *Server) keptAddress(socket nettap.Socket) (address netip.AddrPort, isKept bool) {
	_ = socket.RawControl(func(descriptor uintptr) { address = nettap.LocalAddress(int(descriptor)) })
	s.mu.Lock()
	defer s.mu.Unlock()
	return address, slices.ContainsFunc(s.listeners, func(l *listener) bool { return l.address == address })
}
