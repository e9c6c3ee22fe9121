// Package channel connects a sidecar to its console, on a stream that the app's own output cannot
// corrupt. There are three ways:
//
//   - Launcher: the instructor command started the sidecar, and passed it a socket as descriptor 3.
//   - TakeStdout: the protocol uses standard input and output, and the app's output goes to standard error.
//   - WithPrompt: the sidecar was run directly, and starts the instructor command on a pair of pipes.
//
// Importing the package has a side effect: if INSTRUCTOR_MARK is set, the package takes descriptor 3 and unsets
// the variable, so that child processes inherit neither.
package channel
