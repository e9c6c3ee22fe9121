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

// outputSink is a blocking socket to the console, which prints what it reads above the prompt.
var outputSink = sync.OnceValues(func() (int, error) {
	socket, err := syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	return socket, syscall.Connect(socket, &syscall.SockaddrUnix{Name: outputSocket})
})

// detachTerminal takes the standard streams off the terminal. Otherwise a goroutine that is blocked in a read
// would take what the user types, and one that prints would write over the prompt.
func detachTerminal() (restore func()) {
	originals := map[int]int{}
	for stream, open := range []func() (int, error){emptyPipe, outputSink, outputSink} {
		if !isTerminal(stream) {
			continue
		}
		substitute, err := open()
		if err != nil {
			continue
		}
		if original, _, errno := syscall.Syscall(syscall.SYS_FCNTL, uintptr(stream), syscall.F_DUPFD_CLOEXEC, 3); errno == 0 {
			originals[stream] = int(original)
			setStream(stream, substitute)
		}
	}
	return func() {
		for stream, original := range originals {
			setStream(stream, original)
			syscall.Close(original)
		}
	}
}

func isTerminal(descriptor int) bool {
	var settings syscall.Termios
	_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(descriptor), syscall.TCGETS, uintptr(unsafe.Pointer(&settings)))
	return errno == 0
}

// setStream replaces a standard stream, even for a read in progress: signalling every thread makes the
// kernel restart the read on the new file. Go's runtime tolerates spurious SIGURGs.
func setStream(stream, descriptor int) {
	_ = syscall.Dup3(descriptor, stream, 0)
	if stream != 0 {
		return
	}
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			_ = syscall.Tgkill(os.Getpid(), id, syscall.SIGURG)
		}
	}
}
