//go:build unix

package boot

import (
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"unsafe"

	"instructor/link/goroutine/labels"
	"instructor/link/sandbox"
	"instructor/link/sandbox/nettap"
)

// A :request is followed into the server: the goroutine that reads it from the socket gets the statement's labels. So
// that goroutine's queries are the statement's, and under :calls its calls are in the tree.

type followedRequest struct {
	from netip.AddrPort
	port uint16 // the server's
	set  unsafe.Pointer
	tag  any
	// unpin is set once the server has begun to read the request.
	unpin func()
}

var followed struct {
	sync.Mutex
	requests []*followedRequest
	// ports has the server's port for each set of labels that a goroutine has been given.
	ports   map[unsafe.Pointer]uint16
	lastTag any
}

// A followedConn is the console's own end of a connection. The request is followed until it is closed.
type followedConn struct {
	net.Conn
	request *followedRequest
}

// follow takes the tag of the statement.
func follow(connection net.Conn, tag any) net.Conn {
	from := connection.LocalAddr().(*net.TCPAddr).AddrPort()
	request := &followedRequest{
		from: netip.AddrPortFrom(from.Addr().Unmap(), from.Port()),
		port: connection.RemoteAddr().(*net.TCPAddr).AddrPort().Port(),
		set:  labels.Set(),
	}
	if tag, ok := tag.(interface{ ForServer() any }); ok {
		request.tag = tag.ForServer()
	}
	followed.Lock()
	defer followed.Unlock()
	if followed.ports == nil {
		followed.ports = map[unsafe.Pointer]uint16{}
	}
	followed.requests, followed.ports[request.set], followed.lastTag = append(followed.requests, request), request.port, request.tag
	afterRead := labelReader
	nettap.AfterRead.Store(&afterRead)
	return followedConn{connection, request}
}

func (c followedConn) Close() error {
	followed.Lock()
	defer followed.Unlock()
	followed.requests = slices.DeleteFunc(followed.requests, func(other *followedRequest) bool { return other == c.request })
	if c.request.unpin != nil {
		c.request.unpin()
		c.request.unpin = nil
	}
	return c.Conn.Close()
}

// labelReader stays in place once a request has been sent. A server may keep its goroutines in a pool, and then a
// goroutine must lose the labels when it goes on to another client.
func labelReader(fd int) {
	followed.Lock()
	defer followed.Unlock()
	if len(followed.requests) > 0 {
		peer, _ := syscall.Getpeername(fd)
		for _, request := range followed.requests {
			if nettap.AddrPortOf(peer) == request.from {
				labels.UseSet(request.set)
				if labels.SwapTag(request.tag); request.unpin == nil {
					request.unpin = sandbox.PinLabels(request.set)
				}
				return
			}
		}
	}
	port, hasSet := followed.ports[labels.Set()]
	hasTag := labels.Tag() != nil && labels.Tag() == followed.lastTag
	if hasSet && (hasTag || labels.Set() != nil) && nettap.LocalAddress(fd).Port() == port {
		if labels.UseSet(nil); hasTag {
			labels.SwapTag(nil)
		}
	}
}
