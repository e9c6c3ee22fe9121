//go:build !(linux || darwin || freebsd || netbsd || openbsd || dragonfly)

package channel

import (
	"errors"
	"os"
)

func closeOnExec(int)  {}
func replaceStdin(int) {}

// TakeStdout returns standard output for the protocol, and sends what the app prints to standard error.
func TakeStdout() (*os.File, error) {
	original := os.Stdout
	os.Stdout = os.Stderr
	return original, nil
}

// ReplaceDescriptor is not supported on this system.
func ReplaceDescriptor(int, int) error { return errors.ErrUnsupported }
