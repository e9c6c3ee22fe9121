//go:build linux || darwin

package runtimeg

import "syscall"

// mapExecutable copies machine code into executable memory. It returns nil if the system refuses.
func mapExecutable(code []byte) []byte {
	page, err := syscall.Mmap(-1, 0, len(code), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		return nil
	}
	if copy(page, code); syscall.Mprotect(page, syscall.PROT_READ|syscall.PROT_EXEC) != nil {
		return nil
	}
	return page
}
