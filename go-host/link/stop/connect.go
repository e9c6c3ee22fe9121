package stop

import (
	"fmt"
	"net"
	"os"

	"instructor"
	"instructor/internal/catalog"
	"instructor/internal/serve"
	"instructor/internal/stdlib"
	"instructor/internal/trace"
)

// socketVariable names the console's socket. The program's own streams are left to it.
const socketVariable = "INSTRUCTOR_STOPS"

var (
	names  = catalog.New()
	linked int // how much of catalog.Linked is in names
)

// refreshCatalog takes in the packages that have been initialised since the last stop.
func refreshCatalog() {
	for ; linked < len(catalog.Linked); linked++ {
		catalog.Linked[linked](names)
	}
}

// This runs before any instrumented package starts, and waits for the console's breakpoints.
func init() {
	trace.OnChange = func() {
		debugger.mu.Lock()
		defer debugger.mu.Unlock()
		debugger.changed()
	}
	path := os.Getenv(socketVariable)
	if path == "" {
		return
	}
	os.Unsetenv(socketVariable) // a program that runs itself again has one console, not two
	connection, err := net.Dial("unix", path)
	if err != nil {
		fmt.Fprintln(os.Stderr, "instructor: running with no console:", err)
		return
	}

	stdlib.AddTo(names)
	c := &console{}
	debugger.stopped = &halt{}
	go func() {
		defer connection.Close()
		defer debugger.detach()
		_ = serve.Serve(connection, connection, serve.Options{ // without a console, the program just runs on
			Catalog: names, Version: instructor.Version, ForwardsPrinting: true,
			Extension: &serve.Extension{Attach: debugger.attach, Methods: c.methods(), Around: asConsole},
		})
	}()
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	for debugger.stopped != nil {
		debugger.resumed.Wait()
	}
}

func (w *world) attach(host serve.Host) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.host = host
}

// detach lets the program run on with nothing left to stop it.
func (w *world) detach() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.setBreakpoints(nil)
	w.stepping, w.pausing, w.settings.Panics = nil, false, false
	w.goOn()
}

func (w *world) setBreakpoints(breakpoints []*breakpoint) {
	w.breakpoints = breakpoints
	for _, file := range w.files {
		file.arm(breakpoints)
	}
	w.changed()
}
