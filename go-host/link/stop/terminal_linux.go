package stop

import (
	"os"
	"strconv"
	"sync"
	"syscall"
)

const getTermios = syscall.TCGETS

// emptyInput is the read end of a pipe that is never written to or closed, so reads block.
var emptyInput = sync.OnceValues(func() (int, error) {
	var ends [2]int
	err := syscall.Pipe2(ends[:], syscall.O_CLOEXEC)
	return ends[0], err
})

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
