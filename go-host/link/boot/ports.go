//go:build unix

package boot

import (
	"net/netip"
	"slices"
	"sync"
	"syscall"

	"instructor/link/http/httptap"
	"instructor/link/sandbox/nettap"
)

// The build patches package net to call bind and connect, through package nettap.

// maxDescriptor bounds the search for listeners that did not go through bind.
const maxDescriptor = 256

// A listener is a socket that the app has bound.
type listener struct {
	Network string         `json:"network"`
	Wanted  netip.AddrPort `json:"wanted"`
	Address netip.AddrPort `json:"address"`
	IsHTTP  bool           `json:"isHttp,omitempty"`

	fd int
}

var moved struct {
	sync.Mutex
	listeners []listener
}

// bind binds a socket to a free loopback port, in place of the address that the app asked for.
func bind(fd int, address syscall.Sockaddr) error {
	wanted, network := nettap.AddrPortOf(address), nettap.NetworkOf(fd)
	if !wanted.IsValid() || network == "udp" && wanted.Port() == 0 { // a UDP socket that asks for no port is a client
		return syscall.Bind(fd, address)
	}
	_, isIPv6 := address.(*syscall.SockaddrInet6)
	err := syscall.Bind(fd, sockaddrOf(netip.MustParseAddrPort("127.0.0.1:0"), isIPv6))
	if err != nil && isIPv6 { // the socket is for IPv6 only
		err = syscall.Bind(fd, sockaddrOf(netip.MustParseAddrPort("[::1]:0"), true))
	}
	if err == nil {
		moved.Lock()
		defer moved.Unlock()
		moved.listeners = append(moved.listeners, listener{Network: network, Wanted: wanted, Address: nettap.LocalAddress(fd), fd: fd})
	}
	return err
}

// connect sends the app's calls to its own port to the port that the listener has moved to. Otherwise a gateway would
// reach the development server.
func connect(fd int, address syscall.Sockaddr) error {
	target := nettap.AddrPortOf(address)
	_, isIPv6 := address.(*syscall.SockaddrInet6)
	moved.Lock()
	for _, l := range moved.listeners {
		if target.Port() == l.Wanted.Port() && l.wouldGet(target.Addr()) && l.Network == nettap.NetworkOf(fd) {
			address = sockaddrOf(l.Address, isIPv6)
		}
	}
	moved.Unlock()
	return syscall.Connect(fd, address)
}

func (l listener) wouldGet(host netip.Addr) bool {
	return host.IsLoopback() || host.IsUnspecified() || host == l.Wanted.Addr()
}

// stillOpen lists the moved listeners that the app has not closed. The caller holds moved's lock.
func stillOpen() []listener {
	return slices.DeleteFunc(slices.Clone(moved.listeners), func(l listener) bool { return nettap.LocalAddress(l.fd) != l.Address })
}

// listeners lists the moved listeners, oldest first, and then any that a library opened by its own system calls.
func listeners() []listener {
	moved.Lock()
	defer moved.Unlock()
	all := append([]listener{}, stillOpen()...)
	for fd := range maxDescriptor {
		if !isListening(fd) {
			continue
		}
		found := listener{Network: "tcp", Wanted: nettap.LocalAddress(fd), Address: nettap.LocalAddress(fd), fd: fd}
		isAt := func(l listener) bool { return l.Address == found.Address }
		if i := slices.IndexFunc(moved.listeners, isAt); i >= 0 {
			found.Wanted = moved.listeners[i].Wanted // net.FileListener has duplicated it
		}
		if found.Address.IsValid() && !slices.ContainsFunc(all, isAt) {
			all = append(all, found)
		}
	}
	for i, l := range all {
		all[i].IsHTTP = slices.ContainsFunc(httptap.Servings(), func(s *httptap.Serving) bool { return portOf(s) == int(l.Address.Port()) })
	}
	return all
}

// wantedPort is the port that the app asked for, where it has got another.
func wantedPort(port int) int {
	moved.Lock()
	defer moved.Unlock()
	for _, l := range moved.listeners {
		if int(l.Address.Port()) == port && l.Network == "tcp" && l.Wanted.Port() != 0 {
			return int(l.Wanted.Port())
		}
	}
	return port
}

func sockaddrOf(address netip.AddrPort, isIPv6 bool) syscall.Sockaddr {
	if isIPv6 {
		return &syscall.SockaddrInet6{Addr: address.Addr().As16(), Port: int(address.Port())}
	}
	return &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: int(address.Port())}
}
