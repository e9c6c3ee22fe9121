package channel

import (
	"os"
	"syscall"
)

// markEnvVar is set by the instructor command when it starts a sidecar with the channel on
// descriptor 3. Its value is the marker that MarkOutput writes.
const markEnvVar = "INSTRUCTOR_MARK"

// stdinEnvVar is set if descriptor 4 is the console's standard input.
const stdinEnvVar = "INSTRUCTOR_STDIN"

// A Channel is the connection to the instructor command that started this process.
type Channel struct {
	*os.File
	mark   []byte
	output []*os.File
	// HasStdin says that TakeStdin has something to take.
	HasStdin bool
}

// launcher is opened during initialisation, before a child process of the app can inherit the descriptor.
var launcher = openInherited()

func openInherited() *Channel {
	mark, launched := os.LookupEnv(markEnvVar)
	if !launched {
		return nil
	}
	os.Unsetenv(markEnvVar)
	closeOnExec(3)
	hasStdin := os.Getenv(stdinEnvVar) != ""
	if os.Unsetenv(stdinEnvVar); hasStdin {
		closeOnExec(4)
	}
	return &Channel{
		HasStdin: hasStdin,
		File:     os.NewFile(3, "console"),
		mark:     []byte("\x00" + mark + "\x00"),
		// Not os.Stdout and os.Stderr, which the app may replace.
		output: []*os.File{os.NewFile(uintptr(syscall.Stdout), "stdout"), os.NewFile(uintptr(syscall.Stderr), "stderr")},
	}
}

// Launcher returns the channel, or nil if the process was started in another way.
func Launcher() *Channel { return launcher }

// MarkOutput writes a marker to stdout and stderr at the end of a statement's output. The console uses
// the marker to print that output, then the result, then the next statement's output.
func (c *Channel) MarkOutput() {
	for _, stream := range c.output {
		_, _ = stream.Write(c.mark) // if the app closed the stream, the console got EOF and is not waiting
	}
}

// TakeStdin makes the console's standard input this process's. It is not called until the console opens, so that the
// app's start-up cannot read what is meant for the script.
func (c *Channel) TakeStdin() {
	if c.HasStdin {
		replaceStdin(4)
	}
}
