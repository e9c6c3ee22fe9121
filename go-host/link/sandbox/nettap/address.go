//go:build unix

package nettap

import (
	"net/netip"
	"syscall"
)

// NetworkOf returns "udp" or "tcp" for an internet socket.
func NetworkOf(fd int) string {
	if kind, _ := syscall.GetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_TYPE); kind == syscall.SOCK_DGRAM {
		return "udp"
	}
	return "tcp"
}

// LocalAddress is invalid for anything but an internet socket.
func LocalAddress(fd int) netip.AddrPort {
	address, _ := syscall.Getsockname(fd)
	return AddrPortOf(address)
}

// AddrPortOf is invalid for anything but an internet address.
func AddrPortOf(address syscall.Sockaddr) netip.AddrPort {
	switch a := address.(type) {
	case *syscall.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *syscall.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	}
	return netip.AddrPort{}
}
