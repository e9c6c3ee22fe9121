package stop

import (
	"reflect"
	"sync"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/serve"
	"instructor/internal/trace"
)

// An event is something that happens in a frame.
type event struct {
	kind   string
	isSite bool
	values []reflect.Value // the results of a return, or the value of a panic
}

// A halt tells the console that the program has stopped.
type halt struct {
	Reason     string       `json:"reason"` // breakpoint, step, panic or pause
	Kind       string       `json:"kind"`
	Goroutine  int64        `json:"goroutine"`
	Breakpoint int          `json:"breakpoint,omitempty"`
	Returned   string       `json:"returned,omitempty"` // the function that the values come from
	Fault      *fault.Fault `json:"fault,omitempty"`    // of a condition

	values           []reflect.Value
	giveBackTerminal func()
}

// world is the state of the whole program, as far as stopping goes.
type world struct {
	mu      sync.Mutex
	resumed sync.Cond
	host    serve.Host // nil while no console is attached

	goroutines  map[uintptr]*goroutine
	files       []*outline
	breakpoints []*breakpoint
	settings    settings

	stopped  *halt
	pausing  bool
	stepping *stepping
	changes  int // counts what could make a decision stale
}

var debugger = func() *world {
	w := &world{goroutines: map[uintptr]*goroutine{}}
	w.resumed.L = &w.mu
	return w
}()

func (w *world) needsAttention(g *goroutine) bool {
	return w.stopped != nil || w.pausing || w.settings.Trace || trace.Current() != nil ||
		w.stepping != nil && w.stepping.goroutine == g
}

// changed lets every goroutine know that the state is not what it was.
func (w *world) changed() {
	w.changes++
	for _, g := range w.goroutines {
		g.attention.Store(w.needsAttention(g))
	}
	w.resumed.Broadcast()
}

// consider holds the goroutine for as long as the program is stopped, and stops it if this event should.
func (w *world) consider(f *Frame, e event) {
	g := f.goroutine
	if g.exempt {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.trace(f, e)
	g.waitingIn, g.isAtSite, g.wasSeen = f, e.isSite, false
	defer func() { g.waitingIn = nil }()

	for {
		for w.stopped != nil {
			w.resumed.Wait()
		}
		if g.wasSeen {
			return
		}
		before := w.changes
		h := w.reasonToStop(f, e)
		switch {
		case w.changes != before: // while a condition ran, another goroutine may have stopped
		case h == nil:
			return
		default:
			g.wasSeen = true
			w.halt(g, h)
		}
	}
}

func (w *world) reasonToStop(f *Frame, e event) *halt {
	if e.isSite {
		for _, b := range f.sites[f.site].breakpoints {
			if holds, failed := w.test(b, f); holds || failed != nil {
				return &halt{Reason: "breakpoint", Kind: e.kind, Breakpoint: b.ID, Fault: failed}
			}
		}
	}
	switch {
	case e.kind == "panic" && w.settings.Panics:
		return e.halt("panic")
	case w.pausing && e.isSite:
		return e.halt("pause")
	case e.kind == "panic" || !w.stepping.endsAt(f, e):
		return nil
	}
	h := e.halt("step")
	if e.kind == "return" {
		h.Returned = f.function.Name
		if w.stepping.mode == "finish" && f.depth > 1 {
			f.goroutine.waitingIn = f.caller
		}
	}
	return h
}

func (e event) halt(reason string) *halt {
	h := &halt{Reason: reason, Kind: e.kind}
	for _, v := range e.values {
		h.values = append(h.values, reflectx.Copy(v))
	}
	return h
}

func (w *world) halt(g *goroutine, h *halt) {
	h.Goroutine, h.giveBackTerminal = g.id, withholdTerminal()
	w.stopped, w.pausing, w.stepping = h, false, nil
	w.changed()
	w.host.Notify("stopped", h)
}

func (w *world) goOn() {
	if w.stopped != nil && w.stopped.giveBackTerminal != nil {
		w.stopped.giveBackTerminal()
	}
	w.stopped = nil
	w.changed()
}

// unlocked runs some of the app's code, or the user's, for a goroutine that holds the lock.
func (w *world) unlocked(g *goroutine, work func()) {
	w.mu.Unlock()
	defer w.mu.Lock()
	g.unwatched(work)
}
