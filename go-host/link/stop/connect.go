package stop

import (
	"fmt"
	"io"
	"net"
	"os"

	"instructor"
	"instructor/internal/catalog"
	"instructor/internal/serve"
	"instructor/internal/stdlib"
	"instructor/internal/trace"
)

// socketEnvVar holds the path of the console's socket. A socket leaves the standard streams to the program.
const socketEnvVar = "INSTRUCTOR_STOPS"

var (
	outputSocket   string // where the program's output goes during a stop
	programCatalog = catalog.New()
	linkedCount    int // how many entries of catalog.Linked are in programCatalog
)

// refreshCatalog adds the packages that have been initialised since the last stop.
func refreshCatalog() {
	for ; linkedCount < len(catalog.Linked); linkedCount++ {
		catalog.Linked[linkedCount](programCatalog)
	}
}

// init connects to the console, before any instrumented package is initialised.
func init() {
	trace.OnChange = func() {
		debugger.mu.Lock()
		defer debugger.mu.Unlock()
		debugger.stateChanged()
	}
	path := os.Getenv(socketEnvVar)
	if path == "" {
		isChild = os.Getenv(passedEnvVar) != ""
		return
	}
	os.Unsetenv(socketEnvVar) // so that a child process does not connect too
	os.Setenv(passedEnvVar, passedFileBeside(path))
	outputSocket = path + "-output"
	connection, err := net.Dial("unix", path)
	if err != nil {
		fmt.Fprintln(os.Stderr, "instructor: running with no console:", err)
		return
	}
	stdlib.AddTo(programCatalog)
	startConsole(connection)
}

// startConsole serves the console in the background. It blocks until the first resume, so that
// breakpoints are set before the app's code runs.
func startConsole(connection io.ReadWriteCloser) {
	c := &console{}
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	debugger.stopped = &stopInfo{}
	debugger.stateChanged()
	goHidden(func() {
		defer connection.Close()
		defer debugger.detach()
		_ = serve.Serve(connection, connection, serve.Options{ // if the console goes away, the program continues
			Catalog: programCatalog, Version: instructor.Version, ForwardsPrinting: true, Reloadable: true,
			Extension: &serve.Extension{
				Attach: debugger.attach, Methods: c.methods(),
				Around: runForConsole, GoStatement: c.goStatement, GoServer: goHidden,
			},
		})
	})
	for debugger.stopped != nil {
		debugger.wait()
	}
}

func (d *debuggerState) attach(host serve.Host) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.host = host
}

// detach clears everything that could stop the program, and resumes it.
func (d *debuggerState) detach() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.setBreakpoints(nil)
	d.step, d.pausing, d.settings.Panics, d.settings.Failures = nil, false, false, false
	d.resumeProgram()
}

func (d *debuggerState) setBreakpoints(breakpoints []*breakpoint) {
	d.breakpoints = breakpoints
	for _, file := range d.files {
		file.applyBreakpoints(breakpoints)
	}
	d.stateChanged()
}
