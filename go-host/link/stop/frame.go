package stop

import (
	"reflect"
	"sync/atomic"

	"instructor/internal/catalog"
	"instructor/link/goroutine/runtimeg"
)

// A Frame is one call of an instrumented function. A goroutine reuses its frames.
type Frame struct {
	function *function
	site     int
	slots    []any // each local name's catalog.Symbol Value
	// interpretedLocals stands in for slots while the evaluator runs the call.
	interpretedLocals func() []catalog.Symbol

	goroutine      *goroutine
	caller, callee *Frame
	depth          int
	uses           uint64 // tells apart the calls that reuse this frame

	unwinding bool // a panic is unwinding this call, and has already been reported
	jumping   bool
	jumpTo    int
}

// Enter starts a call of one of the file's functions. Enter and Leave run on every call, so each keeps its rare
// cases in another function.
func (file *File) Enter(index int) *Frame {
	if g, o := cachedGoroutine(uintptr(runtimeg.Current())), file.loaded(); g != nil && o != nil {
		if f, fn := g.top.callee, &o.Functions[index]; f != nil && len(f.slots) >= len(fn.Slots) {
			return f.start(fn)
		}
	}
	return file.enterNew(index)
}

func (file *File) enterNew(index int) *Frame {
	fn, g := &file.load().Functions[index], currentGoroutine()
	if g.top.callee == nil {
		g.top.callee = &Frame{goroutine: g, caller: g.top, depth: g.top.depth + 1}
	}
	f := g.top.callee
	if len(f.slots) < len(fn.Slots) {
		f.slots = make([]any, len(fn.Slots))
	}
	return f.start(fn)
}

func (f *Frame) start(fn *function) *Frame {
	f.function, f.site = fn, 0
	f.uses++
	f.goroutine.top = f
	return f
}

// Bind records the value of a name that has come into scope. For a variable, that is its address.
func (f *Frame) Bind(slot int, value any) *Frame {
	f.slots[slot] = value
	return f
}

// At is called at each site, and normally returns 0. During a jump it returns -1 or 1, and the generated
// code goes to the previous or next site. Moving one site at a time needs only two gotos per statement.
// It is just small enough to be inlined.
func (f *Frame) At(site int) (direction int) {
	f.site = site
	if atomic.LoadUint32(&f.function.isWatched) != 0 {
		direction = f.atWatched()
	}
	return
}

// Pass stands in for At in a function that cannot stop.
func (f *Frame) Pass(site int) (direction int) {
	f.site = site
	return 0
}

func (f *Frame) atWatched() int {
	if !f.function.Sites[f.site].hasBreakpoint.Load() && !f.goroutine.slowPath.Load() {
		return 0
	}
	if !f.jumping || f.site == f.jumpTo {
		f.jumping = false
		debugger.handleEvent(f, event{kind: f.function.Sites[f.site].Kind, isSite: true})
	}
	switch {
	case !f.jumping:
		return 0
	case f.jumpTo < f.site:
		return -1
	}
	return 1
}

// Deferred is deferred after each of the function's own defer statements. It therefore runs before the calls that they
// defer, and sees a panic before those calls can recover from it or release locks.
func (f *Frame) Deferred() { checkPanic(f) }

// Leave ends the call. It is deferred first and so runs last, when the results are final.
// It takes the addresses of the results.
func (f *Frame) Leave(results ...any) {
	if g := f.goroutine; !g.slowPath.Load() && f.depth > 1 && runtimeg.IsFreeOfPanics(g.runtimeG) {
		f.caller.unwinding = false
		f.end()
		return
	}
	leaveSlowly(f, checkPanic(f), func() []reflect.Value { return copyResults(results) })
}

func leaveSlowly(f *Frame, panicValue []reflect.Value, results func() []reflect.Value) {
	g := f.goroutine
	if f.unwinding && f.depth == 1 {
		debugger.handleEvent(f, event{kind: "panic", values: panicValue, isUncaught: true})
	}
	if g.slowPath.Load() && !f.unwinding {
		debugger.handleEvent(f, event{kind: "return", values: results()})
	}
	if g.slowPath.Load() && f.depth > 1 && !f.caller.mayStopAgain() {
		debugger.endStepOf(g)
	}
	if f.unwinding || !runtimeg.HasPanic(g.runtimeG) { // otherwise a panic ran this call as a defer, and the caller is still unwinding
		f.caller.unwinding = f.unwinding
	}
	if f.end(); f.depth == 1 {
		g.unregister()
	}
}

// mayStopAgain reports whether this call, or one of its callers, can stop.
func (f *Frame) mayStopAgain() bool {
	for ; f.depth > 0; f = f.caller {
		if !f.function.file.CannotStop {
			return true
		}
	}
	return false
}

// end readies the frame for its next call.
func (f *Frame) end() {
	for slots, i := f.slots[:len(f.function.Slots)], 0; i < len(slots); i++ { // quicker than clear for a few
		slots[i] = nil
	}
	f.unwinding, f.jumping, f.interpretedLocals = false, false, nil
	f.goroutine.top = f.caller
}

// checkPanic reports a panic the first time it is seen, and returns its value. It must be called directly by a
// deferred method.
func checkPanic(f *Frame) (values []reflect.Value) {
	value, panicking := runtimeg.PanicInProgress(f.goroutine.runtimeG)
	if panicking {
		boxed := value // only now does the value move to the heap
		values = []reflect.Value{reflect.ValueOf(&boxed).Elem()}
	}
	if panicking && !f.unwinding {
		debugger.handleEvent(f, event{kind: "panic", values: values})
	}
	f.unwinding = panicking
	return values
}

// locals lists the names in scope, innermost first. It includes shadowed names.
func (f *Frame) locals() []catalog.Symbol {
	if f.interpretedLocals != nil {
		return f.interpretedLocals()
	}
	var symbols []catalog.Symbol
	for i := f.function.Sites[f.site].Scope; i >= 0; i = f.function.Slots[i].Outer {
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
