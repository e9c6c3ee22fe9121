//go:build unix && !darwin

package boot

import "syscall"

func isListening(fd int) bool {
	accepts, _ := syscall.GetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_ACCEPTCONN)
	return accepts > 0
}
