//go:build linux || darwin

package stop

import (
	"sync"
	"syscall"
	"unsafe"
)

// outputSink is a blocking socket to the console, which prints what it reads above the prompt.
var outputSink = sync.OnceValues(func() (int, error) {
	socket, err := closedOnExec(func() (int, error) { return syscall.Socket(syscall.AF_UNIX, syscall.SOCK_STREAM, 0) })
	if err != nil {
		return 0, err
	}
	return socket, syscall.Connect(socket, &syscall.SockaddrUnix{Name: outputSocket})
})

// detachTerminal takes the standard streams off the terminal. Otherwise a goroutine that is blocked in a read
// would take what the user types, and a goroutine that prints would write over the prompt.
func detachTerminal() (restore func()) {
	originals := map[int]int{}
	for stream, open := range []func() (int, error){emptyInput, outputSink, outputSink} {
		if !isTerminal(stream) {
			continue
		}
		substitute, err := open()
		if err != nil {
			continue
		}
		if original, err := closedOnExec(func() (int, error) { return syscall.Dup(stream) }); err == nil {
			originals[stream] = original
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

// closedOnExec opens a descriptor that no child process inherits.
func closedOnExec(open func() (int, error)) (int, error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	descriptor, err := open()
	if err == nil {
		syscall.CloseOnExec(descriptor)
	}
	return descriptor, err
}

func isTerminal(descriptor int) bool {
	var settings syscall.Termios
	_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(descriptor), getTermios, uintptr(unsafe.Pointer(&settings)))
	return errno == 0
}

// killProcessGroup ends the program with its children, and with any `go test` that has started it.
func killProcessGroup() { _ = syscall.Kill(0, syscall.SIGKILL) }
