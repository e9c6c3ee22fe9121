package channel

import "syscall"

func redirect(from, onto int) error { return syscall.Dup3(from, onto, 0) }
