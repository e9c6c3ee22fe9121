package stop

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"instructor/internal/fault"
	"instructor/internal/syntax"
	"instructor/internal/trace"
	"instructor/link/goroutine/runtimeg"
)

func TestBreakpointConditions(t *testing.T) {
	for _, test := range []struct {
		name      string
		condition *syntax.Node
		stopsAt   []string // values of i
	}{
		{"none", nil, []string{"0", "1", "2", "3"}},
		{"on a loop variable", binary(name("i"), "==", integer(2)), []string{"2"}},
		{"on a result", binary(name("total"), ">", integer(0)), []string{"2", "3"}},
		{"never true", binary(name("i"), ">", name("n")), nil},
	} {
		t.Run(test.name, func(t *testing.T) {
			var total int
			c := debug(t, func() { total = sum(4) }, breakAt(3, test.condition))
			var stopsAt []string
			for stop := c.wait(); stop != "exit"; stop = c.resume("continue") {
				expect(t, "stop", stop, "breakpoint assignment 3")
				expect(t, "breakpoint ID", c.last.Breakpoint, 3)
				expect(t, "fault", c.last.Fault, nil)
				stopsAt = append(stopsAt, c.valueOf("i"))
			}
			expect(t, "stops", stopsAt, test.stopsAt)
			expect(t, "result", total, 12)
		})
	}
}

func TestFailingConditionStops(t *testing.T) {
	for kind, condition := range map[fault.Kind]*syntax.Node{
		fault.Compile: name("missing"),
		fault.Runtime: binary(binary(name("n"), "/", name("i")), "<", integer(0)),
	} {
		t.Run(string(kind), func(t *testing.T) {
			c := debug(t, func() { sum(1) }, breakAt(3, condition))
			expect(t, "stop", c.wait(), "breakpoint assignment 3")
			if c.last.Fault == nil || c.last.Fault.Kind != kind {
				t.Errorf("got fault %v, want one of kind %s", c.last.Fault, kind)
			}
		})
	}
}

func TestSelectedFrameSetsScope(t *testing.T) {
	c := debug(t, func() { sum(3) }, breakAt(8, binary(name("n"), "==", integer(2))))
	c.wait()
	expect(t, "stack", c.stack(), []int{8, 3})
	for frame, want := range []struct {
		n      string
		locals []string
	}{{"2", []string{"n"}}, {"3", []string{"n", "total", "i"}}} {
		c.selectFrame(frame)
		var locals []string
		c.call("values", object{"of": "locals"}, &locals)
		expect(t, "locals", locals, want.locals)
		expect(t, "n", c.valueOf("n"), want.n)
	}
}

func TestShadowedNames(t *testing.T) {
	c := debug(t, func() { shadow(1, func() {}) }, breakAt(26, nil), breakAt(28, nil))
	c.wait()
	expect(t, "x inside the block", c.valueOf("x"), `"inner"`)
	expect(t, "a local constant", c.valueOf("limit"), "10")
	c.resume("continue")
	expect(t, "x after the block", c.valueOf("x"), "1")
}

func TestAssignmentChangesTheProgram(t *testing.T) {
	var total int
	c := debug(t, func() { total = sum(2) }, breakAt(5, nil))
	c.wait()
	c.run(&syntax.Node{Kind: "assign", Text: "=", List: []*syntax.Node{name("total")}, Values: []*syntax.Node{integer(99)}})
	expect(t, "stop", c.resume("continue"), "exit")
	expect(t, "result", total, 99)
}

func TestConsoleCallsIgnoreBreakpoints(t *testing.T) {
	calls := 0
	c := debug(t, func() { shadow(1, func() { calls += double(1) / 2 }) }, breakAt(26, nil), breakAt(8, nil))
	c.wait()
	c.run(&syntax.Node{Kind: "expression", X: &syntax.Node{Kind: "call", X: name("visit")}})
	expect(t, "calls", calls, 1)
	expect(t, "the program's own call", c.resume("continue"), "breakpoint statement 8")
}

func TestStepping(t *testing.T) {
	for _, test := range []struct {
		name       string
		from       int // line of a breakpoint, which is removed once it is hit
		mode       string
		everyEvent bool
		want       []string
	}{
		{"step enters calls", 3, "step", false, []string{"call 7", "statement 8", "range step 2", "assignment 3", "call 7"}},
		{"next steps over calls", 3, "next", false, []string{"range step 2", "assignment 3", "statement 5"}},
		{"next skips the rest of a line", 2, "next", false, []string{"assignment 3"}},
		{"next leaves a function at its end", 8, "next", false, []string{"range step 2"}},
		{"every event includes the same line", 2, "next", true, []string{"range step 2", "assignment 3"}},
		{"every event includes returns", 8, "step", true, []string{"return 8", "range step 2"}},
		{"finish stops in the caller", 7, "finish", false, []string{"return 3", "return 5"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := debug(t, func() { sum(2) }, breakAt(test.from, nil))
			c.wait()
			c.call("configure", object{}, nil)
			for i, want := range test.want {
				c.call("resume", object{"mode": test.mode, "everyEvent": test.everyEvent}, nil)
				expect(t, fmt.Sprint("step ", i+1), c.wait(), "step "+want)
			}
		})
	}
}

func TestFinishReportsResults(t *testing.T) {
	c := debug(t, func() { sum(4) }, breakAt(2, nil))
	c.wait()
	c.resume("finish")
	expect(t, "function", c.last.Returned, "main.sum")
	expect(t, "result", c.eventValue(), "12")
}

func TestBreakpointInterruptsNext(t *testing.T) {
	c := debug(t, func() { sum(1) }, breakAt(3, nil), breakAt(8, nil))
	c.wait()
	expect(t, "stop", c.resume("next"), "breakpoint statement 8")
	expect(t, "stop after the cancelled step", c.resume("continue"), "exit")
}

func TestStepIgnoresOtherGoroutines(t *testing.T) {
	callElsewhere := func() {
		done := make(chan int)
		go func() { done <- double(1) }()
		<-done
	}
	c := debug(t, func() { shadow(1, callElsewhere) }, breakAt(26, nil))
	c.wait()
	expect(t, "stop", c.resume("step"), "step statement 28")
}

func TestJump(t *testing.T) {
	for _, test := range []struct {
		name       string
		from, to   int // lines
		stop, word string
	}{
		{"forward", 18, 20, "step statement 20", ""},
		{"back", 20, 18, "step assignment 18", "abab"},
	} {
		t.Run(test.name, func(t *testing.T) {
			var word string
			c := debug(t, func() { word = spell() }, breakAt(test.from, nil))
			c.wait()
			c.call("configure", object{}, nil)
			c.call("jump", object{"site": breakAt(test.to, nil).Site}, nil)
			expect(t, "stop", c.resume("step"), test.stop)
			expect(t, "stop", c.resume("continue"), "exit")
			expect(t, "result", word, test.word)
		})
	}
}

func TestPanicStopsOnceWhereItStarts(t *testing.T) {
	c := debugWith(t, object{"panics": true}, func() { rescue("boom") })
	expect(t, "stop", c.wait(), "panic panic 11")
	expect(t, "stack", c.stack(), []int{11, 15})
	if runtimeg.CanReadPanics() {
		expect(t, "value", c.eventValue(), `"boom"`)
	}
	expect(t, "stop", c.resume("continue"), "exit")
}

func TestPauseWhileBlocked(t *testing.T) {
	entered, release := make(chan struct{}, 2), make(chan struct{})
	c := debug(t, func() { shadow(1, func() { entered <- struct{}{}; <-release }) })
	defer close(release)
	receive(t, entered)
	c.call("pause", object{}, nil)
	expect(t, "stop", c.wait(), "pause blocked 26")
}

func TestEachGoroutineHitsTheBreakpoint(t *testing.T) {
	c := debug(t, func() {
		var group sync.WaitGroup
		for n := range 4 {
			group.Add(1)
			go func() { defer group.Done(); double(n) }()
		}
		group.Wait()
	}, breakAt(8, binary(name("n"), ">", integer(0))))
	var arguments []string
	goroutines := map[int64]bool{}
	for stop := c.wait(); stop != "exit"; stop = c.resume("continue") {
		arguments, goroutines[c.last.Goroutine] = append(arguments, c.valueOf("n")), true
	}
	slices.Sort(arguments)
	expect(t, "arguments", arguments, []string{"1", "2", "3"})
	expect(t, "goroutines", len(goroutines), 3)
}

func TestProgramContinuesWhenConsoleDisconnects(t *testing.T) {
	c := debug(t, func() { sum(3) }, breakAt(3, nil))
	c.wait()
	c.requests.Close()
	expect(t, "stop", c.wait(), "exit")
}

func TestInvalidRequests(t *testing.T) {
	c := debug(t, func() { sum(1) }, breakAt(8, nil))
	c.wait()
	c.selectFrame(1)
	for _, test := range []struct {
		method string
		params object
		want   string
	}{
		{"select", object{"goroutine": c.last.Goroutine, "frame": 2}, "no such frame"},
		{"select", object{"goroutine": -1}, "no such frame"},
		{"jump", object{"site": 1}, "stopped before a statement"},
		{"configure", object{"breakpoints": []*breakpoint{breakAt(3, binary(name("i"), "==", nil))}}, "is missing"},
	} {
		if got := c.send(test.method, test.params).Error; got == nil || !strings.Contains(got.Message, test.want) {
			t.Errorf("%s %v: got error %v, want %q", test.method, test.params, got, test.want)
		}
	}
}

func TestTraceCallback(t *testing.T) {
	var events []string
	trace.SetCallback(func(kind string, frame trace.Frame) {
		double(0) // the callback's own calls are not traced
		_, line, _ := frame.Position()
		event := fmt.Sprint(kind, " ", line, " n=", *frame.Variables()["n"].(*int))
		if caller := frame.Caller(); caller != nil {
			event += " from " + caller.Function()
		}
		events = append(events, event)
	})
	defer trace.SetCallback(nil)
	sum(1)
	expect(t, "events", events, []string{
		"call 1 n=1", "range 2 n=1", "range step 2 n=1", "assignment 3 n=1",
		"call 7 n=0 from main.sum", "statement 8 n=0 from main.sum", "return 8 n=0 from main.sum",
		"statement 5 n=1", "return 5 n=1",
	})
}
