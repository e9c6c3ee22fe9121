package stop

import (
	"bytes"
	"runtime"
	"strconv"
	"sync/atomic"
	"unsafe"

	"instructor/link/goroutine/runtimeg"
)

// A goroutine is the debugger's state for a goroutine that is inside instrumented code.
type goroutine struct {
	key      uintptr
	id       int64
	runtimeG unsafe.Pointer // its runtime.g, or nil if reading that is unsupported
	slowPath atomic.Bool    // every event must go through handleEvent

	// Only the goroutine itself changes these.
	top           *Frame
	stopsDisabled bool // it is running a console statement, a condition or the trace callback

	// Guarded by debugger.mu.
	heldIn       *Frame // non-nil while it is in handleEvent
	isAtSite     bool
	eventHandled bool     // the current event must not cause another stop
	awaitsTurn   bool     // it is at a breakpoint while another goroutine takes a step
	statements   []func() // the console's statements, for this goroutine to start

	hasOrigin, isInBubble, isCoroutine bool
}

// goroutineCache is a lock-free cache of debugger.goroutines. Colliding keys evict each other.
var goroutineCache [4096]atomic.Pointer[goroutine]

func cacheSlot(key uintptr) *atomic.Pointer[goroutine] {
	return &goroutineCache[(key^key>>12)/8%uintptr(len(goroutineCache))]
}

func cachedGoroutine(key uintptr) *goroutine {
	if g := cacheSlot(key).Load(); g != nil && g.key == key {
		return g
	}
	return nil
}

func goroutineKey(runtimeG unsafe.Pointer) uintptr {
	if runtimeG == nil {
		return uintptr(goroutineID()) * 8
	}
	return uintptr(runtimeG)
}

func currentGoroutine() *goroutine {
	runtimeG := runtimeg.Current()
	key := goroutineKey(runtimeG)
	if g := cachedGoroutine(key); g != nil {
		return g
	}

	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	g := debugger.goroutines[key]
	if g == nil {
		g = &goroutine{key: key, id: goroutineID(), runtimeG: runtimeG, top: &Frame{}}
		g.slowPath.Store(debugger.needsSlowPath(g))
		debugger.goroutines[key] = g
	}
	cacheSlot(key).Store(g)
	return g
}

// unregister forgets a goroutine that has left instrumented code. The runtime reuses a runtime.g, so a
// stale entry would be mistaken for a later goroutine's.
func (g *goroutine) unregister() {
	if g.stopsDisabled {
		return
	}
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	delete(debugger.goroutines, g.key)
	if debugger.step != nil && debugger.step.goroutine == g {
		debugger.step, debugger.pausing = nil, g.isCoroutine // a coroutine's step goes on in its caller
		debugger.stateChanged()
	}
	cacheSlot(g.key).CompareAndSwap(g, nil)
}

// withStopsDisabled runs work that must not stop, though it may call instrumented code.
func (g *goroutine) withStopsDisabled(work func()) {
	previous := g.stopsDisabled
	g.stopsDisabled = true
	defer func() { g.stopsDisabled = previous }()
	work()
}

// runForConsole wraps the app code that the console runs, so that it ignores breakpoints.
func runForConsole(work func()) {
	g := currentGoroutine()
	defer g.unregister()
	g.withStopsDisabled(work)
}

func goroutineID() int64 {
	var header [32]byte // goroutine 12 [running]:
	digits := bytes.Fields(header[:runtime.Stack(header[:], false)])[1]
	id, _ := strconv.ParseInt(string(digits), 10, 64)
	return id
}
