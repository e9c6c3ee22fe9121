//go:build darwin || freebsd

package listen

import (
	"encoding/binary"
	"syscall"

	"instructor/internal/audit"
)

const (
	solLocal      = 0
	localPeerCred = 1
)

func init() {
	readPeer = func(descriptor int) (audit.Who, error) {
		// Package syscall has no call for struct xucred. Its first eight bytes, a version and the uid,
		// are the size of this other struct.
		start, err := syscall.GetsockoptIPMreq(descriptor, solLocal, localPeerCred)
		if err != nil {
			return audit.Who{}, err
		}
		return audit.Who{UID: int(binary.NativeEndian.Uint32(start.Interface[:]))}, nil
	}
}
