package stop

import (
	"reflect"

	"instructor/internal/catalog"
)

// A Frame is one call of an instrumented function. A goroutine reuses its frames.
type Frame struct {
	function *function
	sites    []site // function.Sites, copied to save a load in At
	site     int
	slots    []any // each local name's catalog.Symbol Value

	goroutine      *goroutine
	caller, callee *Frame
	depth          int
	callID         uint64 // distinguishes the calls that reuse this frame

	unwinding bool // a panic is unwinding this call, and has already been reported
	jumping   bool
	jumpTo    int
}

// Enter starts a call of one of the file's functions.
func (file *File) Enter(index int) *Frame {
	fn := &file.load().Functions[index]
	g := currentGoroutine()
	f := g.top.callee
	if f == nil {
		f = &Frame{goroutine: g, caller: g.top, depth: g.top.depth + 1}
		g.top.callee = f
	}
	if cap(f.slots) < len(fn.Slots) {
		f.slots = make([]any, len(fn.Slots))
	}
	g.calls++
	f.function, f.sites, f.site, f.slots = fn, fn.Sites, 0, f.slots[:len(fn.Slots)]
	f.callID, f.unwinding, f.jumping = g.calls, false, false
	g.top = f
	return f
}

// Bind records the value of a name that has come into scope. For a variable, that is its address.
func (f *Frame) Bind(slot int, value any) *Frame {
	f.slots[slot] = value
	return f
}

// At is called at each site, and normally returns 0. During a jump it returns -1 or 1, and the generated
// code goes to the previous or next site. Moving one site at a time needs only two gotos per statement.
func (f *Frame) At(site int) int {
	f.site = site
	if f.sites[site].hasBreakpoint.Load() || f.goroutine.slowPath.Load() {
		return f.atSlow()
	}
	return 0
}

func (f *Frame) atSlow() int {
	if !f.jumping || f.site == f.jumpTo {
		f.jumping = false
		debugger.handleEvent(f, event{kind: f.sites[f.site].Kind, isSite: true})
	}
	switch {
	case !f.jumping:
		return 0
	case f.jumpTo < f.site:
		return -1
	}
	return 1
}

// Deferred is deferred after each of the function's own defer statements. It therefore runs before them,
// and sees a panic before they can recover from it or release locks.
func (f *Frame) Deferred() { f.checkPanic() }

// Leave ends the call. It is deferred first and so runs last, when the results are final.
func (f *Frame) Leave() {
	g := f.goroutine
	if reason := f.checkPanic(); f.unwinding && f.depth == 1 {
		debugger.handleEvent(f, event{kind: "panic", values: reason, isUncaught: true})
	}
	if g.slowPath.Load() && !f.unwinding {
		debugger.handleEvent(f, event{kind: "return", values: f.results()})
	}
	clear(f.slots)
	if f.unwinding || !g.hasPanic() { // otherwise a panic ran this call as a defer, and the caller is still unwinding
		f.caller.unwinding = f.unwinding
	}
	if g.top = f.caller; f.depth == 1 {
		g.unregister()
	}
}

// checkPanic reports a panic the first time it is seen, and returns its value. It must be called directly by a
// deferred method.
func (f *Frame) checkPanic() (values []reflect.Value) {
	value, panicking := f.goroutine.panicInProgress()
	if panicking {
		boxed := value // only now does it move to the heap
		values = []reflect.Value{reflect.ValueOf(&boxed).Elem()}
	}
	if panicking && !f.unwinding {
		debugger.handleEvent(f, event{kind: "panic", values: values})
	}
	f.unwinding = panicking
	return values
}

func (f *Frame) results() []reflect.Value {
	var values []reflect.Value
	for _, slot := range f.function.Results {
		values = append(values, reflect.ValueOf(f.slots[slot]).Elem())
	}
	return values
}

// locals lists the names in scope, innermost first. It includes shadowed names.
func (f *Frame) locals() []catalog.Symbol {
	var symbols []catalog.Symbol
	for i := f.sites[f.site].Scope; i >= 0; i = f.function.Slots[i].Outer {
		symbol := catalog.Symbol{Kind: f.function.Slots[i].Kind, Name: f.function.Slots[i].Name, Value: f.slots[i]}
		if exact := f.function.Slots[i].Exact; exact != "" {
			symbol.Value = exact
		}
		if symbol.Value != nil || symbol.Kind == "generic" {
			symbols = append(symbols, symbol)
		}
	}
	return symbols
}
