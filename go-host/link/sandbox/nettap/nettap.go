//go:build unix

//lint:file-ignore U1000 the patched packages call these

// Package nettap is what net, os/exec and syscall call once src/host/std-edits.ts has patched them. Each function
// here is a callback: the body of a function that the patch declares. Package sandbox says why this package can have no
// variable to initialise.
package nettap

import (
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
	_ "unsafe" // for go:linkname

	"instructor/link/outbound"
	"instructor/link/sandbox"
)

// Bind and Connect are set under boot, which moves the app's ports, and under dev, which keeps them open.
var Bind, Connect func(fd int, address syscall.Sockaddr) error

// AfterRead is set from the first :request on.
var AfterRead atomic.Pointer[func(fd int)]

//go:linkname afterRead
func afterRead(fd int) {
	if observe := AfterRead.Load(); observe != nil {
		(*observe)(fd)
	}
}

// binding has the sockets that Bind is at work on. If syscall is patched, Bind's own calls come back to movesBind.
var binding sync.Map

//go:linkname bind
func bind(fd int, address syscall.Sockaddr) error {
	if Bind == nil {
		return syscall.Bind(fd, address)
	}
	binding.Store(fd, true)
	defer binding.Delete(fd)
	return Bind(fd, address)
}

//go:linkname connect
func connect(direct func(int, syscall.Sockaddr) error, fd int, address syscall.Sockaddr) error {
	if Connect == nil {
		return direct(fd, address)
	}
	return Connect(fd, address)
}

// movesBind reports whether a library's own call of syscall.Bind must go through Bind. Port 0 must not, since that is
// what a client asks for.
//
//go:linkname movesBind
func movesBind(fd int, address syscall.Sockaddr) bool {
	if _, isOurs := binding.Load(fd); isOurs {
		return false
	}
	switch a := address.(type) {
	case *syscall.SockaddrInet4:
		return Bind != nil && a.Port != 0
	case *syscall.SockaddrInet6:
		return Bind != nil && a.Port != 0
	}
	return false
}

//go:linkname listening
func listening(fd any, wanted, actual net.Addr) {
	if socket, ok := fd.(interface{ SetWriteDeadline(time.Time) error }); ok && sandbox.IsOn() && actual != nil {
		// A listener never writes, so this only finds out whether it has been closed.
		isOpen := func() bool { return socket.SetWriteDeadline(time.Time{}) == nil }
		sandbox.AddOwnListener(isOpen, wanted.String(), actual.String())
	}
}

//go:linkname checkDial
func checkDial(network, address string) error {
	if !sandbox.IsOn() {
		return nil
	}
	return sandbox.CheckDial(network, strings.Clone(address))
}

//go:linkname checkSocket
func checkSocket(remote net.Addr) error {
	if !sandbox.IsOn() || remote == nil || remote.String() == "<nil>" {
		return nil
	}
	return sandbox.CheckDial(remote.Network(), remote.String())
}

//go:linkname checkProcess
func checkProcess(program string) error {
	if !sandbox.IsOn() {
		return nil
	}
	program = strings.Clone(program)
	err := sandbox.CheckProcess(program)
	if caller := outbound.CurrentCaller(); err != nil && caller != nil {
		caller.ObserveRefusedProcess(program, err)
	}
	return err
}

//go:linkname checkCommand os/exec.instructor_checkCommand
func checkCommand(program string) error { return checkProcess(program) }
