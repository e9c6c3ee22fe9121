//go:build unix

//lint:file-ignore U1000 the patched package net calls these

package nettap

import (
	"syscall"
	"time"
	_ "unsafe" // for go:linkname
)

// A Socket is the *poll.FD inside a listener or a connection of package net.
type Socket interface {
	Accept() (fd int, peer syscall.Sockaddr, failedCall string, err error)
	RawControl(func(fd uintptr)) error
	RawRead(func(fd uintptr) (isDone bool)) error
	SetDeadline(time.Time) error
}

// Inbound is set under `instructor dev`, where requests wait for a save to take effect.
var Inbound interface {
	// Accept stands in for the listener's own.
	Accept(listening Socket) (fd int, peer syscall.Sockaddr, failedCall string, err error)
	Accepted(listening, accepted Socket, peer syscall.Sockaddr)
	// BeforeRead gets the size of the buffer. If it returns an error, the read fails with that error.
	BeforeRead(socket Socket, size int) error
	// BeforeWrite gets the first bytes of the data.
	BeforeWrite(socket Socket, start [16]byte)
}

//go:linkname accept
func accept(listening any) (int, syscall.Sockaddr, string, error) {
	if Inbound == nil {
		return listening.(Socket).Accept()
	}
	return Inbound.Accept(listening.(Socket))
}

//go:linkname accepted
func accepted(listening, connection any, peer syscall.Sockaddr) {
	if Inbound != nil {
		Inbound.Accepted(listening.(Socket), connection.(Socket), peer)
	}
}

//go:linkname beforeRead
func beforeRead(socket any, size int) error {
	if Inbound == nil {
		return nil
	}
	return Inbound.BeforeRead(socket.(Socket), size)
}

//go:linkname beforeWrite
func beforeWrite(socket any, start [16]byte) {
	if Inbound != nil {
		Inbound.BeforeWrite(socket.(Socket), start)
	}
}
