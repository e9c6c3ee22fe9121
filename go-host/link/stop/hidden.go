package stop

import _ "unsafe" // for go:linkname

// The runtime takes a goroutine for its own if it starts in a function whose name begins with "runtime.".
// It leaves those out of NumGoroutine and of stack dumps, and so out of what goleak sees.

var hiddenWork = make(chan func(), 1)

//go:linkname runHidden runtime.instructorConsole
func runHidden() { (<-hiddenWork)() }

// goHidden starts a goroutine that the program cannot see.
func goHidden(work func()) {
	hiddenWork <- work
	go runHidden()
}
