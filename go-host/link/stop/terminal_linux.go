package stop

import (
	"os"
	"strconv"
	"sync"
	"syscall"
	"unsafe"
)

// silence is an input on which nothing ever comes.
var silence = sync.OnceValues(func() (int, error) {
	var ends [2]int
	err := syscall.Pipe2(ends[:], syscall.O_CLOEXEC)
	return ends[0], err
})

// withholdTerminal keeps a program that is waiting for input from taking what is typed at the prompt.
func withholdTerminal() (giveBack func()) {
	var settings syscall.Termios
	if _, _, errno := syscall.Syscall(syscall.SYS_IOCTL, 0, syscall.TCGETS, uintptr(unsafe.Pointer(&settings))); errno != 0 {
		return func() {}
	}
	quiet, err := silence()
	terminal, _, errno := syscall.Syscall(syscall.SYS_FCNTL, 0, syscall.F_DUPFD_CLOEXEC, 0)
	if err != nil || errno != 0 {
		return func() {}
	}
	readFrom(quiet)
	return func() {
		readFrom(int(terminal))
		syscall.Close(int(terminal))
	}
}

// readFrom changes standard input, also for a read that has begun: the kernel starts that again after a
// signal, and Go's runtime is used to stray SIGURGs.
func readFrom(descriptor int) {
	_ = syscall.Dup3(descriptor, 0, 0)
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			_ = syscall.Tgkill(os.Getpid(), id, syscall.SIGURG)
		}
	}
}
