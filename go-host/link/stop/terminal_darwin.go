package stop

import (
	"errors"
	"syscall"
)

const getTermios = syscall.TIOCGETA

// emptyInput leaves standard input alone: macOS cannot move a read in progress to another file.
func emptyInput() (int, error) { return 0, errors.ErrUnsupported }

func setStream(stream, descriptor int) { _ = syscall.Dup2(descriptor, stream) }
