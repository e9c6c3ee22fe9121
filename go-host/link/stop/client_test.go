package stop

import (
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"testing"
	"time"

	"instructor/internal/syntax"
)

// hangTimeout only turns a deadlock into a failure. No passing test waits for it.
const hangTimeout = 30 * time.Second

type object = map[string]any

type message struct {
	Method string
	Params stopInfo
	Result json.RawMessage
	Error  *struct{ Message string }
}

// A client speaks the protocol to the real host, as src/debug does. The debugger is global, so tests
// cannot run in parallel.
type client struct {
	t         *testing.T
	requests  io.WriteCloser
	responses chan message
	stops     chan stopInfo
	exited    chan struct{} // closed when the program has returned
	last      stopInfo
}

// debug runs main under a console with the given breakpoints.
func debug(t *testing.T, main func(), breakpoints ...*breakpoint) *client {
	return debugWith(t, object{"breakpoints": breakpoints}, main)
}

func debugWith(t *testing.T, configuration object, main func()) *client {
	hostIn, clientOut := io.Pipe()
	clientIn, hostOut := io.Pipe()
	c := &client{
		t: t, requests: clientOut,
		responses: make(chan message, 1), stops: make(chan stopInfo, 1), exited: make(chan struct{}),
	}
	go func() {
		defer close(c.exited)
		startConsole(struct {
			io.Reader
			io.WriteCloser
		}{hostIn, hostOut})
		main()
	}()
	detached := make(chan struct{})
	go func() {
		defer close(detached)
		c.read(clientIn)
	}()
	t.Cleanup(func() {
		c.requests.Close()
		receive(t, detached)
		receive(t, c.exited)
	})
	c.call("configure", configuration, nil)
	c.call("resume", object{"mode": "continue"}, nil)
	return c
}

func (c *client) read(in io.Reader) {
	for decoder := json.NewDecoder(in); ; {
		var m message
		if decoder.Decode(&m) != nil {
			return
		}
		switch m.Method {
		case "":
			c.responses <- m
		case "stopped":
			c.stops <- m.Params
		}
	}
}

func receive[T any](t *testing.T, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(hangTimeout):
		t.Fatal("timed out")
	}
	return value
}

func (c *client) send(method string, params any) message {
	c.t.Helper()
	if err := json.NewEncoder(c.requests).Encode(object{"jsonrpc": "2.0", "id": 1, "method": method, "params": params}); err != nil {
		c.t.Fatal(err)
	}
	return receive(c.t, c.responses)
}

// call sends a request that must succeed. result may be nil.
func (c *client) call(method string, params, result any) {
	c.t.Helper()
	response := c.send(method, params)
	if response.Error != nil {
		c.t.Fatalf("%s: %s", method, response.Error.Message)
	}
	if result != nil {
		if err := json.Unmarshal(response.Result, result); err != nil {
			c.t.Fatal(err)
		}
	}
}

// wait waits for a stop and selects its innermost frame. It returns "reason kind line", or "exit".
func (c *client) wait() string {
	c.t.Helper()
	select {
	case c.last = <-c.stops:
	case <-c.exited:
		return "exit"
	case <-time.After(hangTimeout):
		c.t.Fatal("the program neither stopped nor exited")
	}
	c.selectFrame(0)
	return fmt.Sprint(c.last.Reason, " ", c.last.Kind, " ", c.stack()[0])
}

func (c *client) resume(mode string) string {
	c.t.Helper()
	c.call("resume", object{"mode": mode}, nil)
	return c.wait()
}

func (c *client) selectFrame(frame int) {
	c.t.Helper()
	c.call("select", object{"goroutine": c.last.Goroutine, "frame": frame}, nil)
}

// stack returns the line of each frame of the stopped goroutine, innermost first.
func (c *client) stack() (lines []int) {
	c.t.Helper()
	var threads []thread
	c.call("threads", object{"brief": true}, &threads)
	for _, thread := range threads {
		for _, at := range thread.Places {
			if thread.ID == c.last.Goroutine {
				lines = append(lines, program.load().Functions[at.Function].Sites[at.Site].Line)
			}
		}
	}
	return lines
}

// run runs a statement in the selected frame, and returns its result as JSON or its fault's message.
func (c *client) run(statement *syntax.Node) string {
	c.t.Helper()
	var result struct {
		JSON  string
		Fault *struct{ Message string }
	}
	c.call("evaluate", object{"statement": statement, "view": object{"json": true}}, &result)
	if result.Fault != nil {
		return result.Fault.Message
	}
	return result.JSON
}

func (c *client) valueOf(variable string) string {
	c.t.Helper()
	return c.run(&syntax.Node{Kind: "expression", X: name(variable)})
}

// eventValue returns the stop's return value or panic value as JSON.
func (c *client) eventValue() string {
	c.t.Helper()
	var result struct{ JSON string }
	c.call("values", object{"of": "event"}, nil)
	c.call("show", object{"json": true}, &result)
	return result.JSON
}

// breakAt returns a breakpoint on the first site of a line. Its ID is the line.
func breakAt(line int, condition *syntax.Node) *breakpoint {
	functions := program.load().Functions
	for i := range functions {
		for j := range functions[i].Sites {
			if functions[i].Sites[j].Line == line {
				return &breakpoint{place: place{"main.go", "", i, j}, ID: line, Condition: condition}
			}
		}
	}
	panic(fmt.Sprint("no site on line ", line))
}

func name(text string) *syntax.Node { return &syntax.Node{Kind: "name", Text: text} }
func integer(n int) *syntax.Node    { return &syntax.Node{Kind: "int", Text: fmt.Sprint(n)} }

func binary(x *syntax.Node, operator string, y *syntax.Node) *syntax.Node {
	return &syntax.Node{Kind: "binary", X: x, Text: operator, Y: y}
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s: got %+v, want %+v", what, got, want)
	}
}
