//go:build unix

package serve

import "syscall"

const canReadWithoutWaiting = true

// readWithoutWaiting returns -1 if there is nothing to read yet, and 0 at the end.
func readWithoutWaiting(descriptor uintptr, buffer []byte) int {
	count, _ := syscall.Read(int(descriptor), buffer)
	return count
}
