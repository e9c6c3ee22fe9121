//go:build darwin || freebsd || netbsd || openbsd || dragonfly

package channel

import "syscall"

func dup2(from, onto int) error { return syscall.Dup2(from, onto) }
