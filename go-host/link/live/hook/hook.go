// Package hook is what each function of the app calls first, in a console's build. src/instrument/hooks.ts writes:
//
//	func half(n int) (r int) {
//		if hooks[3].IsOn() {
//			a := n; call := hooks[3].Enter(1, &a, &r); leave := call.Leave; defer leave()
//			if call.Replace() { return }
//		}
//
// That code names no type, so it suits generics, literals and any Go. It defers a func(), since for any other call the
// compiler makes one more function. Package live decides what a call does.
//
// This package has nothing to initialise, so importing it does not change the order in which the app's packages are
// initialised.
package hook

import (
	"runtime"
	"sync/atomic"
	"unsafe"
)

// The states of a hook. An unseen hook turns itself idle at its function's next call.
const (
	unseen uint32 = iota
	idle
	watched
)

// A Hook belongs to one function.
type Hook struct {
	_ [0]func() // so that the compiler makes no function to compare each file's array of hooks

	// Skip is 1 for a function that --skip has named, until the console lets the function run.
	Skip uint32

	state    uint32
	firstPC  uintptr
	observer unsafe.Pointer // an *Observer. Each of the app's packages would compile the methods of an atomic.Pointer again
}

// An Observer is told of each call. It gets a pointer to each parameter, and then to the address of each variable that a
// literal captures. It returns nil to leave the call alone.
//
// The pointers, and the slice, are on the caller's stack. They must not be kept, or stored in the heap even for a moment.
type Observer func(pointers []any) Observed

// An Observed is a call that an Observer has chosen to follow.
type Observed interface {
	// Recovers reports whether the replacement wants the panic that the function could recover from. If so, Recovered
	// is given the panic's value.
	Recovers() bool
	Recovered(value any)
	// Replace does the work of the function, or returns false.
	Replace() bool
	// Leave gets a pointer to each result, under the rule of Observer. It also runs as a panic leaves the function.
	Leave(pointers []any)
}

// IsOn is all that an idle hook costs.
func (h *Hook) IsOn() bool { return atomic.LoadUint32(&h.state) != idle }

// Observe sets the observer, which may be nil.
func (h *Hook) Observe(observer Observer) {
	if observer == nil {
		atomic.StoreUint32(&h.state, unseen)
		atomic.StorePointer(&h.observer, nil)
	} else {
		atomic.StorePointer(&h.observer, unsafe.Pointer(&observer))
		atomic.StoreUint32(&h.state, watched)
	}
}

// FirstPC is a place in the function, or 0 if the function has never been called.
func (h *Hook) FirstPC() uintptr { return atomic.LoadUintptr(&h.firstPC) }

// IsSkipped reports whether --skip holds for the function.
func (h *Hook) IsSkipped() bool { return atomic.LoadUint32(&h.Skip) == 1 }

// Unskip lets a skipped function run again.
func (h *Hook) Unskip() { atomic.StoreUint32(&h.Skip, 0) }

// A Call is what Enter returns.
type Call struct {
	observed  Observed // nil if the call is left alone
	isSkipped bool
	results   []any
}

// Enter starts a call. The last of the pointers are those of its results, and the others are as for an Observer.
//
//go:noinline
func (h *Hook) Enter(resultCount int, pointers ...any) Call {
	if h.FirstPC() == 0 {
		var counters [1]uintptr
		runtime.Callers(2, counters[:])
		atomic.StoreUintptr(&h.firstPC, counters[0])
	}
	split := len(pointers) - resultCount
	call := Call{isSkipped: h.IsSkipped(), results: pointers[split:]}
	if observer := (*Observer)(atomic.LoadPointer(&h.observer)); observer != nil {
		call.observed = (*observer)(onStack(pointers[:split]))
	} else if !call.isSkipped {
		atomic.CompareAndSwapUint32(&h.state, unseen, idle)
	}
	return call
}

// Recovers and Recovered are called only by a function that calls recover itself.
func (c *Call) Recovers() bool { return c.observed != nil && c.observer().Recovers() }

func (c *Call) Recovered(value any) { c.observer().Recovered(value) }

// Replace reports whether the function must return at once.
//
//go:noinline
func (c *Call) Replace() bool { return c.observed != nil && c.observer().Replace() || c.isSkipped }

// Leave ends a call.
//
//go:noinline
func (c *Call) Leave() {
	if c.observed != nil {
		c.observer().Leave(onStack(c.results))
	}
}

// observer returns c.observed. The compiler does not tell fields apart, so a plain read would make c.results escape too.
//
//go:nosplit
//go:nocheckptr
func (c *Call) observer() Observed {
	address := uintptr(unsafe.Pointer(&c.observed))
	return **(**Observed)(unsafe.Pointer(&address))
}

// neverSet is a branch that the compiler cannot rule out.
var neverSet struct {
	isSet bool
	sink  unsafe.Pointer
}

// onStack tells the compiler that the variables can stay on the stack, though what they hold escapes: an edit may keep
// any argument. Otherwise each call would allocate its results, even with the hook idle.
//
//go:nosplit
//go:nocheckptr
func onStack(pointers []any) []any {
	if neverSet.isSet {
		neverSet.sink = *pointers[0].(*unsafe.Pointer)
	}
	address := uintptr(unsafe.Pointer(unsafe.SliceData(pointers)))
	return unsafe.Slice(*(**any)(unsafe.Pointer(&address)), len(pointers))
}

// A File has the hooks of one source file.
type File struct {
	// Description is JSON, with an entry for each hook.
	Description string
	Hooks       []Hook
	Previous    *File
}

var last atomic.Pointer[File]

// Register is called as a package's variables are initialised.
func Register(description string, hooks []Hook) struct{} {
	file := &File{Description: description, Hooks: hooks}
	for file.Previous = last.Load(); !last.CompareAndSwap(file.Previous, file); {
		file.Previous = last.Load()
	}
	return struct{}{}
}

// Last returns the file that was registered last, or nil.
func Last() *File { return last.Load() }

// KeepType takes a struct{ marker *T }, for a T that a function declares. By that struct, an edit finds the compiled T.
//
//go:noinline
func (*Hook) KeepType(any) {}
