package stop

import (
	"fmt"
	"io"
	"net"
	"os"
	"slices"

	"instructor"
	"instructor/internal/catalog"
	"instructor/internal/serve"
	"instructor/internal/stdlib"
	"instructor/internal/trace"
)

// socketEnvVar holds the path of the console's socket. A socket leaves the standard streams to the program.
const socketEnvVar = "INSTRUCTOR_STOPS"

// endsWithConsoleEnvVar makes the program kill its process group when its console has gone, even before it has connected.
const endsWithConsoleEnvVar = "INSTRUCTOR_ENDS_WITH_CONSOLE"

var (
	endsWithConsole bool
	outputSocket    string // where the program's output goes during a stop
	programCatalog  = catalog.New()
	linkedCount     int // how many entries of catalog.Linked are in programCatalog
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
	endsWithConsole = os.Getenv(endsWithConsoleEnvVar) != ""
	os.Unsetenv(endsWithConsoleEnvVar)
	os.Setenv(passedEnvVar, passedFileBeside(path))
	outputSocket = path + "-output"
	connection, err := net.Dial("unix", path)
	if err != nil {
		if endsWithConsole {
			killProcessGroup()
		}
		fmt.Fprintln(os.Stderr, "instructor: running with no console:", err)
		return
	}
	stdlib.AddTo(programCatalog)
	startConsole(connection)
}

// startConsole serves the console in the background. It blocks until the first resume, so that
// breakpoints are set before the app's code runs.
func startConsole(connection io.ReadWriteCloser) {
	c := newConsole()
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	debugger.stopped = &stopInfo{console: c}
	debugger.stateChanged()
	goHidden(func() {
		defer connection.Close()
		defer c.detach()
		_ = serve.Serve(connection, connection, serve.Options{ // if the console goes away, the program continues
			Catalog: programCatalog, Version: instructor.Version, ForwardsPrinting: true, Reloadable: true,
			Extension: &serve.Extension{
				Attach: c.attach, Methods: c.methods(),
				Around: runForConsole, GoStatement: c.goStatement, GoServer: goHidden,
			},
		})
	})
	for debugger.stopped != nil {
		debugger.wait()
	}
}

func (c *console) attach(host serve.Host) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	c.host, debugger.consoles = host, append(debugger.consoles, c)
}

// detach clears everything that could stop the program for this console, and resumes the console's stop.
func (c *console) detach() {
	d := debugger
	d.mu.Lock()
	defer d.mu.Unlock()
	d.consoles = slices.DeleteFunc(d.consoles, func(other *console) bool { return other == c })
	if endsWithConsole {
		killProcessGroup()
	}
	d.pausing, d.pause, d.settings.Failures = false, pauseRequest{}, false
	if d.step != nil && d.step.console == c {
		d.step = nil
	}
	d.updateBreakpoints()
	if d.stopped != nil && d.stopped.console == c {
		d.resumeProgram()
	}
}

func (d *debuggerState) updateBreakpoints() {
	d.breakpoints = slices.Clone(d.onReach)
	for _, c := range d.consoles {
		d.breakpoints = append(d.breakpoints, c.breakpoints...)
	}
	for _, file := range d.files {
		d.applyBreakpoints(file)
	}
	d.stateChanged()
}
