//go:build darwin || freebsd

package listen

import (
	"encoding/binary"
	"runtime"
	"syscall"

	"instructor/internal/audit"
)

const (
	solLocal      = 0
	localPeerCred = 1
	localPeerPID  = 2 // only on macOS
)

func init() {
	readPeer = func(descriptor int) (audit.Who, error) {
		// Package syscall has no call for struct xucred. Its first eight bytes, a version and the uid,
		// are the size of this other struct.
		start, err := syscall.GetsockoptIPMreq(descriptor, solLocal, localPeerCred)
		if err != nil {
			return audit.Who{}, err
		}
		who := audit.Who{UID: int(binary.NativeEndian.Uint32(start.Interface[:]))}
		if runtime.GOOS == "darwin" {
			who.PID, _ = syscall.GetsockoptInt(descriptor, solLocal, localPeerPID) // the PID is 0 if the peer has gone
		}
		return who, nil
	}
}
