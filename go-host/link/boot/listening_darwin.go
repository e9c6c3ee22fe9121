package boot

import "syscall"

// isListening reads the first byte of struct tcp_connection_info, because macOS does not answer SO_ACCEPTCONN.
func isListening(fd int) bool {
	const connectionInfo, listen = 0x106, 1 // TCP_CONNECTION_INFO and TCPS_LISTEN
	state, err := syscall.GetsockoptByte(fd, syscall.IPPROTO_TCP, connectionInfo)
	return err == nil && state == listen
}
