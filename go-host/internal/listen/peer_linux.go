package listen

import (
	"syscall"

	"instructor/internal/audit"
)

func init() {
	readPeer = func(descriptor int) (audit.Who, error) {
		peer, err := syscall.GetsockoptUcred(descriptor, syscall.SOL_SOCKET, syscall.SO_PEERCRED)
		if err != nil {
			return audit.Who{}, err
		}
		return audit.Who{UID: int(peer.Uid), PID: int(peer.Pid)}, nil
	}
}
