//go:build linux || darwin || freebsd || netbsd || openbsd || dragonfly

package channel

import (
	"os"
	"syscall"
)

func closeOnExec(descriptor int) { syscall.CloseOnExec(descriptor) }

// TakeStdout returns standard output for the protocol, and sends what the app prints to standard error.
func TakeStdout() (*os.File, error) {
	original, err := syscall.Dup(syscall.Stdout)
	if err != nil {
		return nil, os.NewSyscallError("dup", err)
	}
	closeOnExec(original)
	return os.NewFile(uintptr(original), "console"), os.NewSyscallError("dup2", dup2(syscall.Stderr, syscall.Stdout))
}

func replaceStdin(descriptor int) {
	_ = syscall.SetNonblock(descriptor, false) // os.Stdin was set up for a descriptor that blocks
	_ = dup2(descriptor, syscall.Stdin)
}

// ReplaceDescriptor makes a descriptor refer to what another refers to. No child process inherits it.
func ReplaceDescriptor(from, onto int) error {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	defer closeOnExec(onto)
	return dup2(from, onto)
}
