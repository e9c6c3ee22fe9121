package channel

import "syscall"

func dup2(from, onto int) error { return syscall.Dup3(from, onto, 0) }
