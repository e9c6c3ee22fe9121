package live

import (
	"reflect"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"instructor/internal/describe"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/reflectx"
	"instructor/internal/serve"
	"instructor/link/goroutine/labels"
)

const (
	maxLinesPerSecond = 200
	maxQueued         = 1024
	// maxFlushWait bounds how long a statement's result waits for the lines before it.
	maxFlushWait = 2 * time.Second
)

// A line is a call that is to be shown.
type line struct {
	endedCall
	number int // its index in `calls`, or negative if the call is not kept
	caller *fault.Frame
}

// newLine must run on the call's goroutine.
func newLine(c endedCall, number int) line { return line{c, number, callerOf(c)} }

// A printer describes calls on a goroutine of its own, while the app goes on. So the printer reads values as carefully
// as a console in a service does.
type printer struct {
	host     serve.LiveHost
	guard    *guard.Guard
	start    func()
	queue    chan func()
	isUsed   atomic.Bool
	isClosed atomic.Bool
	closed   chan struct{}

	second, linesThisSecond, dropped atomic.Int64
}

func newPrinter(host serve.LiveHost) *printer {
	p := &printer{host: host, guard: guard.New(guard.Policy{IsService: true, PausesForMaps: true}), queue: make(chan func(), maxQueued), closed: make(chan struct{})}
	p.start = sync.OnceFunc(func() {
		p.isUsed.Store(true)
		host.Go(func() {
			labels.SwapTag(unwatched{})
			debug.SetPanicOnFault(true)
			for {
				select {
				case work := <-p.queue:
					runRecovering(work)
				case <-p.closed:
					return
				}
			}
		})
	})
	return p
}

func runRecovering(work func()) {
	defer func() { _ = recover() }() // failing to print a line must not crash the app
	work()
}

func (p *printer) offer(work func()) bool {
	select {
	case p.queue <- work:
		return true
	default:
		return false
	}
}

// show queues a line, or drops it if lines are coming too fast.
func (p *printer) show(l line) {
	if now := time.Now().Unix(); p.second.Swap(now) != now {
		p.linesThisSecond.Store(0)
	}
	if p.linesThisSecond.Add(1) <= maxLinesPerSecond && p.offer(func() { p.send(l) }) {
		return
	}
	if p.dropped.Add(1) == 1 {
		time.AfterFunc(time.Second, func() { p.offer(p.reportDropped) })
	}
}

// showAlways waits for room, since a stub's lines are the record of what a rehearsal would have done.
func (p *printer) showAlways(l line) {
	select {
	case p.queue <- func() { p.send(l) }:
	case <-p.closed:
	}
}

func (p *printer) note(f *fault.Fault) {
	p.offer(func() {
		f.Message = p.guard.MaskText(f.Message)
		p.notify("note", f)
	})
}

func (p *printer) reportDropped() {
	if count := p.dropped.Swap(0); count > 0 {
		p.notify("note", fault.New(fault.Note, nil, "calls came too fast, so lines were dropped: %d", count))
	}
}

// flush waits for all that is queued.
func (p *printer) flush() {
	if !p.isUsed.Load() || p.isClosed.Load() {
		return
	}
	done, late := make(chan struct{}), time.NewTimer(maxFlushWait)
	defer late.Stop()
	select {
	case p.queue <- func() { defer close(done); p.reportDropped() }:
	case <-late.C:
		return
	}
	select {
	case <-done:
	case <-late.C:
	}
}

func (p *printer) close() {
	p.flush()
	if !p.isClosed.Swap(true) {
		close(p.closed)
	}
}

func (p *printer) notify(method string, params any) {
	if !p.isClosed.Load() {
		p.host.Notify(method, params)
	}
}

// A callReport is documented in src/protocol/live.ts.
type callReport struct {
	Number     *int            `json:"number,omitempty"`
	Function   string          `json:"function"`
	IsStub     bool            `json:"isStub,omitempty"`
	Parameters []describe.Item `json:"parameters"`
	Results    []describe.Item `json:"results"`
	Panic      *describe.Value `json:"panic,omitempty"`
	Ms         float64         `json:"ms"`
	Caller     *fault.Frame    `json:"caller,omitempty"`
}

func (p *printer) send(l line) {
	if p.isClosed.Load() {
		return
	}
	d := p.describer()
	defer d.Close()
	report := callReport{Function: l.fn.Name, IsStub: l.isStub, Parameters: []describe.Item{}, Results: []describe.Item{}, Ms: milliseconds(l.elapsed), Caller: l.caller}
	if l.number >= 0 {
		report.Number = &l.number
	}
	names := l.names()
	for i, arg := range l.args {
		if (i > 0 || !l.fn.HasReceiver) && arg.Type() != reflectx.Context {
			report.Parameters = append(report.Parameters, p.item(d, names[i], arg))
		}
	}
	if l.hasPanicked {
		value := p.item(d, "", reflect.ValueOf(&l.panicValue).Elem()).Value
		report.Panic = &value
	}
	for i := 0; i < len(l.results) && !l.hasPanicked; i++ {
		report.Results = append(report.Results, p.item(d, names[len(l.args)+i], l.results[i]))
	}
	p.notify("call", report)
}

func (p *printer) describer() *describe.Describer {
	return describe.New(describe.Config{Guard: p.guard, PrinterFor: p.host.Catalog.PrinterFor, Around: p.host.Around})
}

var lineLimits = describe.Limits{Depth: 2, Items: 4, Nodes: 24, Text: 200}

func (p *printer) item(d *describe.Describer, name string, v reflect.Value) describe.Item {
	if p.guard.IsSecret(reflect.StructField{Name: name, Type: v.Type()}) {
		return describe.Item{Name: name, Value: describe.Value{Kind: "secret", Type: reflectx.Name(v.Type())}}
	}
	return describe.Item{Name: name, Value: d.Tree(v, describe.TreeOptions{Limits: lineLimits, Nested: true, Masks: true})}
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
