//go:build unix

package boot

import (
	"net"
	"net/netip"
	"sync/atomic"
	"syscall"

	"instructor/link/goroutine/labels"
	"instructor/link/sandbox/nettap"
)

// Under :calls, a request is followed into the server: the goroutine that reads the request from the socket gets the
// statement's tag.

type followedRequest struct {
	from netip.AddrPort
	port uint16 // the server's
	tag  any
}

var followed atomic.Pointer[followedRequest]

// follow starts to follow a request. It takes the console's own end of the connection.
func follow(connection net.Conn) {
	if tag, ok := labels.Tag().(interface{ ForServer() any }); ok {
		from := connection.LocalAddr().(*net.TCPAddr).AddrPort()
		port := connection.RemoteAddr().(*net.TCPAddr).AddrPort().Port()
		followed.Store(&followedRequest{netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), port, tag.ForServer()})
		afterRead := tagReader
		nettap.AfterRead.Store(&afterRead)
	}
}

func stopFollowing() { nettap.AfterRead.Store(nil) }

func tagReader(fd int) {
	request := followed.Load()
	if peer, _ := syscall.Getpeername(fd); nettap.AddrPortOf(peer) == request.from {
		labels.SwapTag(request.tag)
	} else if labels.Tag() == request.tag && nettap.LocalAddress(fd).Port() == request.port { // a pooled goroutine has gone on to another client
		labels.SwapTag(nil)
	}
}
