package live

import "instructor/internal/serve"

// Open is what a console's server calls.
var Open = open

// AwaitPrinter is Flush with no time limit, so that a slow machine loses no line.
func AwaitPrinter(opened serve.Live) {
	done := make(chan struct{})
	opened.(*live).printer.queue <- func() { close(done) }
	<-done
}
