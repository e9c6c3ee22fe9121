package live

import "instructor/internal/serve"

// Open is what a console's server calls.
var Open = open

// AwaitPrinter is Flush with no time limit, so that a slow machine loses no line.
func AwaitPrinter(opened serve.Live) {
	done, p := make(chan struct{}), opened.(*live).printer
	p.queue <- func() { close(done) }
	select {
	case <-done:
	case <-p.closed:
	}
}
