//go:build linux || darwin

package stop

import "syscall"

// executable returns a copy of some machine code that can be run, or nil.
func executable(code []byte) []byte {
	page, err := syscall.Mmap(-1, 0, len(code), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		return nil
	}
	if copy(page, code); syscall.Mprotect(page, syscall.PROT_READ|syscall.PROT_EXEC) != nil {
		return nil
	}
	return page
}
