// Package channel connects a sidecar to its console. The protocol never shares a stream with what
// the app prints.
package channel

import (
	"os"
	"syscall"
)

// markVariable is set by the instructor command when it starts a sidecar with the channel on
// descriptor 3. Its value is the mark.
const markVariable = "INSTRUCTOR_MARK"

// A Channel leads to the instructor command that started this process.
type Channel struct {
	*os.File
	mark   []byte
	output []*os.File
}

// The channel is claimed during initialisation, before the app can hand it on to a child process.
var launcher = claim()

func claim() *Channel {
	mark, launched := os.LookupEnv(markVariable)
	if !launched {
		return nil
	}
	os.Unsetenv(markVariable)
	closeOnExec(3)
	return &Channel{
		File: os.NewFile(3, "console"),
		mark: []byte("\x00" + mark + "\x00"),
		// Not os.Stdout and os.Stderr, which the app may replace.
		output: []*os.File{os.NewFile(uintptr(syscall.Stdout), "stdout"), os.NewFile(uintptr(syscall.Stderr), "stderr")},
	}
}

// Launcher returns the channel, or nil if the process was started in another way.
func Launcher() *Channel { return launcher }

// MarkOutput tells the console where a statement's output ends, so that it can show that output
// before the result and the next statement's after it.
func (c *Channel) MarkOutput() {
	for _, stream := range c.output {
		_, _ = stream.Write(c.mark) // if the app closed it, the console has seen it end
	}
}
