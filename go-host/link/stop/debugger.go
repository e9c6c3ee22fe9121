package stop

import (
	"reflect"
	"sync"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/trace"
	"instructor/link/sandbox"
)

// An event is a point where the program can stop: a frame reaches a site, returns or panics.
type event struct {
	kind   string
	isSite bool
	values []reflect.Value // the results of a return, the value of a panic, or what a failing test has logged

	isUncaught bool // the panic is leaving the goroutine's outermost instrumented call
}

// A stopInfo says why the program stopped. It is sent as the "stopped" notification.
type stopInfo struct {
	Reason     string       `json:"reason"` // breakpoint, step, panic, failure, pause or call
	Kind       string       `json:"kind"`
	Goroutine  int64        `json:"goroutine"`
	Breakpoint int          `json:"breakpoint,omitempty"`
	Callee     string       `json:"callee,omitempty"`   // the key of the function that a step is about to call
	Returned   string       `json:"returned,omitempty"` // the function that the values come from
	Fault      *fault.Fault `json:"fault,omitempty"`    // why the breakpoint's condition failed

	console         *console     // the one that is told of the stop, and that resumes it
	interrupted     *stepRequest // the step that goes on after a stop for a call. With none, a pause goes on
	values          []reflect.Value
	restoreTerminal func()
}

// debuggerState is the state shared by all goroutines. mu guards every field.
type debuggerState struct {
	mu       sync.Mutex
	waiters  []*sync.Mutex
	consoles []*console

	goroutines  map[uintptr]*goroutine
	files       []*outline
	breakpoints []*breakpoint // those of all the consoles, and onReach
	onReach     []*breakpoint
	atSite      map[*site][]*breakpoint
	settings    settings

	stopped      *stopInfo // nil while the program runs
	pausing      bool
	pause        pauseRequest // the latest
	lastPanicked int64        // the goroutine whose panic has last stopped in a frame
	step         *stepRequest
	watchesAll   bool // some goroutine may need the slow path, so every function is watched
	version      int  // incremented by stateChanged, to detect a change made while mu was released

	isBooted bool
}

var debugger = &debuggerState{goroutines: map[uintptr]*goroutine{}, atSite: map[*site][]*breakpoint{}}

// consoleForPanics is nil unless some console wants to stop where a panic starts.
func (d *debuggerState) consoleForPanics() *console {
	for _, c := range d.consoles {
		if c.stopsAtPanics {
			return c
		}
	}
	return nil
}

func (d *debuggerState) needsSlowPath(g *goroutine) bool {
	return d.holds(g) || d.pausing || d.settings.Trace || trace.Current() != nil || g.isObserved() ||
		d.step != nil && (d.step.goroutine == g || d.step.mode == "step") // a step may go into a coroutine
}

// stateChanged recomputes each goroutine's slowPath flag, and wakes the goroutines that are held.
func (d *debuggerState) stateChanged() {
	d.version++
	isInUse.Store(len(d.breakpoints) > 0 || d.stopped != nil || d.step != nil || d.consoleForPanics() != nil || d.settings.Failures || d.needsSlowPath(nil))
	for _, g := range d.goroutines {
		g.slowPath.Store(d.needsSlowPath(g))
	}
	if watchesAll := d.step != nil || d.needsSlowPath(nil); watchesAll != d.watchesAll {
		d.watchesAll = watchesAll
		for _, file := range d.files {
			file.updateWatched()
		}
	}
	d.wakeAll()
}

// handleEvent stops the program if the event calls for it, and holds (blocks) the calling goroutine for
// as long as the program is stopped, whichever goroutine caused the stop.
func (d *debuggerState) handleEvent(f *Frame, e event) {
	g := f.goroutine
	if g.stopsDisabled {
		return
	}
	tellObserver(f, e)
	d.mu.Lock()
	defer d.mu.Unlock()
	if e.kind != "failure" && !e.isUncaught {
		d.trace(f, e)
	}
	if e.isSite { // even while another goroutine is stopped
		d.log(f)
	}
	g.heldIn, g.isAtSite, g.eventHandled = f, e.isSite, false
	defer func() { g.heldIn = nil }()

	hit := map[breakpointKey]int{} // the event may be decided more than once, but is counted once
	for {
		if d.hold(g); g.eventHandled || d.passesOver(g) {
			return
		}
		before := d.version
		info := d.reasonToStop(f, e, hit)
		switch {
		case d.version != before: // another goroutine may have stopped while a condition ran: decide again
		case info == nil:
			return
		case info.Reason == "breakpoint" && d.step != nil && !d.step.includes(g):
			g.awaitsTurn = true
			d.wait()
			g.awaitsTurn = false
		default:
			g.eventHandled = true
			d.stopProgram(g, info)
		}
	}
}

// reasonToStop returns nil if the event should not stop the program.
func (d *debuggerState) reasonToStop(f *Frame, e event, hit map[breakpointKey]int) *stopInfo {
	if e.isSite {
		for _, b := range d.atSite[&f.function.Sites[f.site]] {
			if b.Log != nil {
				continue
			}
			holds, failed := d.evalCondition(b, f)
			key := breakpointKey{b.console, b.ID}
			if holds && hit[key] == 0 {
				b.console.hitCounts[b.ID]++
				hit[key] = b.console.hitCounts[b.ID]
			}
			if holds && b.Hits.holds(hit[key]) || failed != nil {
				return &stopInfo{Reason: "breakpoint", Kind: e.kind, Breakpoint: b.ID, Fault: failed, console: b.console}
			}
		}
	}
	switch {
	case e.kind == "failure" || e.isUncaught:
		if hasStopped := e.isUncaught && d.lastPanicked == f.goroutine.id; hasStopped || !d.settings.Failures {
			return nil
		}
		return newStopInfo(e, "failure")
	case e.kind == "panic" && d.consoleForPanics() != nil:
		info := newStopInfo(e, "panic")
		info.console, d.lastPanicked = d.consoleForPanics(), f.goroutine.id
		return info
	case d.pausing && e.isSite:
		info := newStopInfo(e, "pause")
		info.console = d.pause.console
		return info
	case e.kind == "panic" || !d.step.endsAt(f, e):
		return nil
	}
	info := newStopInfo(e, "step")
	info.console = d.step.console
	if e.kind == "return" {
		info.Returned = f.function.Name
		if d.step.mode == "finish" && f.depth > 1 && !f.caller.function.file.CannotStop {
			f.goroutine.heldIn = f.caller
		}
	}
	return info
}

// newStopInfo copies the event's values, so that the console shows them as they were at the stop.
func newStopInfo(e event, reason string) *stopInfo {
	info := &stopInfo{Reason: reason, Kind: e.kind}
	for _, v := range e.values {
		info.values = append(info.values, reflectx.Copy(v))
	}
	return info
}

// stopProgram marks the program as stopped and tells the console. Goroutines block at their next event.
func (d *debuggerState) stopProgram(g *goroutine, info *stopInfo) {
	if info.Goroutine = g.id; info.console == nil {
		info.console = d.consoles[0]
	}
	if !d.isBooted {
		info.restoreTerminal = detachTerminal()
		if d.stopped == nil {
			sandbox.SetRunning(false)
		}
	}
	d.stopped, d.pausing, d.step = info, false, nil
	d.stateChanged()
	info.console.host.Notify("stopped", info)
	if d.isBooted {
		close(info.console.nextStop)
	}
}

func (d *debuggerState) resumeProgram() {
	switch {
	case d.stopped == nil:
	case d.isBooted:
		d.stopped.console.nextStop = make(chan struct{})
	default:
		if d.stopped.restoreTerminal != nil {
			d.stopped.restoreTerminal()
		}
		sandbox.SetRunning(true)
	}
	d.stopped = nil
	d.stateChanged()
}

// runUnlocked runs a condition or the trace callback with d.mu released and stops disabled. The caller holds d.mu.
func (d *debuggerState) runUnlocked(g *goroutine, work func()) {
	d.mu.Unlock()
	defer d.mu.Lock()
	g.withStopsDisabled(work)
}
