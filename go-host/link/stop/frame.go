// Package stop is what instrumented code calls. It exists only in the builds of `instructor run`, `test`
// and `debug`, where src/debug has turned each function into this:
//
//	func half(n int) (r0 int) {
//		f := file.Enter(3); defer f.Leave(); f.Bind(0, &n).Bind(1, &r0).At(0)
//		f.At(1); h := n / 2
//		f.Bind(2, &h).At(2); return h
//	}
//
// Each place where the program can stop is a site. Passing one costs a store and two loads, unless it
// has a breakpoint or its goroutine has been called to attention.
package stop

import (
	"reflect"

	"instructor/internal/catalog"
)

// A Frame is one call of an instrumented function. A goroutine reuses its frames.
type Frame struct {
	function *function
	sites    []site // the function's
	site     int
	slots    []any // what each name is, as in a catalog.Symbol

	goroutine      *goroutine
	caller, callee *Frame
	depth          int
	serial         uint64 // tells this call from the others that use the frame

	unwinding bool // a panic that is passing through has been reported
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
	f.serial, f.unwinding, f.jumping = g.calls, false, false
	g.top = f
	return f
}

// Bind says what a name that has come into scope is.
func (f *Frame) Bind(slot int, value any) *Frame {
	f.slots[slot] = value
	return f
}

// At passes a site. It returns 0 to go on, or -1 or 1 to hop to the statement before or after, which
// is how a jump gets anywhere in a block with a number of gotos that grows only with its length.
func (f *Frame) At(site int) int {
	f.site = site
	if f.sites[site].armed.Load() || f.goroutine.attention.Load() {
		return f.arrive()
	}
	return 0
}

func (f *Frame) arrive() int {
	if !f.jumping || f.site == f.jumpTo {
		f.jumping = false
		debugger.consider(f, event{kind: f.sites[f.site].Kind, isSite: true})
	}
	switch {
	case !f.jumping:
		return 0
	case f.jumpTo < f.site:
		return -1
	}
	return 1
}

// Deferred is deferred after each of the function's own defers. So it runs first, and sees a panic
// before anything can recover from it or unlock what it happened under.
func (f *Frame) Deferred() { f.noticePanic() }

// Leave ends the call. It is the first thing deferred, so the results are final.
func (f *Frame) Leave() {
	g := f.goroutine
	f.noticePanic()
	if g.attention.Load() && !f.unwinding {
		debugger.consider(f, event{kind: "return", values: f.results()})
	}
	clear(f.slots)
	if f.unwinding || !g.hasPanic() { // otherwise this is a deferred call, after which the panic goes on
		f.caller.unwinding = f.unwinding
	}
	if g.top = f.caller; f.depth == 1 {
		g.retire()
	}
}

// noticePanic must be called directly by a deferred method.
func (f *Frame) noticePanic() {
	reason, panicking := f.goroutine.panicInProgress()
	if panicking && !f.unwinding {
		debugger.consider(f, event{kind: "panic", values: []reflect.Value{reflect.ValueOf(&reason).Elem()}})
	}
	f.unwinding = panicking
}

func (f *Frame) results() []reflect.Value {
	var values []reflect.Value
	for _, slot := range f.function.Results {
		values = append(values, reflect.ValueOf(f.slots[slot]).Elem())
	}
	return values
}

// locals lists the names in scope, innermost first. A name may come twice, and then the first counts.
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
