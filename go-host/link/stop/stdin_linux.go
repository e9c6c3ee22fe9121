package stop

import (
	"os"
	"strconv"
	"sync"
	"syscall"
	"unsafe"
)

// emptyPipe is the read end of a pipe that is never written to or closed, so reads block.
var emptyPipe = sync.OnceValues(func() (int, error) {
	var ends [2]int
	err := syscall.Pipe2(ends[:], syscall.O_CLOEXEC)
	return ends[0], err
})

// detachStdin replaces standard input with emptyPipe if it is a terminal. Otherwise a goroutine blocked
// in a read would take what the user types at the prompt.
func detachStdin() (restore func()) {
	var settings syscall.Termios
	if _, _, errno := syscall.Syscall(syscall.SYS_IOCTL, 0, syscall.TCGETS, uintptr(unsafe.Pointer(&settings))); errno != 0 {
		return func() {}
	}
	pipe, err := emptyPipe()
	terminal, _, errno := syscall.Syscall(syscall.SYS_FCNTL, 0, syscall.F_DUPFD_CLOEXEC, 0)
	if err != nil || errno != 0 {
		return func() {}
	}
	setStdin(pipe)
	return func() {
		setStdin(int(terminal))
		syscall.Close(int(terminal))
	}
}

// setStdin replaces standard input, even for a read in progress: signalling every thread makes the
// kernel restart the read on the new file. Go's runtime tolerates spurious SIGURGs.
func setStdin(descriptor int) {
	_ = syscall.Dup3(descriptor, 0, 0)
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			_ = syscall.Tgkill(os.Getpid(), id, syscall.SIGURG)
		}
	}
}
