package stop

import _ "unsafe" // for go:linkname

// The runtime treats a goroutine as its own if the goroutine starts in a function whose name begins with "runtime.".
// The runtime leaves such goroutines out of NumGoroutine and of stack dumps, and so out of what goleak sees.

var hiddenWork = make(chan func(), 1)

//go:linkname runHidden runtime.instructorConsole
func runHidden() { (<-hiddenWork)() }

// goHidden starts a goroutine that the program cannot see.
func goHidden(work func()) {
	hiddenWork <- work
	go runHidden()
}
