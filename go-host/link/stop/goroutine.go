package stop

import (
	"bytes"
	"runtime"
	"strconv"
	"sync/atomic"
	"unsafe"
)

// A goroutine is the debugger's record of one that is inside instrumented code.
type goroutine struct {
	key       uintptr
	id        int64
	runtime   unsafe.Pointer // the runtime's own record, where that can be found
	attention atomic.Bool    // every event must be considered

	// Only the goroutine itself changes these.
	top    *Frame
	calls  uint64
	exempt bool // it is working for the console, so it never stops

	// Under the debugger's lock.
	waitingIn *Frame // where it is held, if it is
	isAtSite  bool
	wasSeen   bool // the user has stepped on from where it is held
}

// recent finds a goroutine's record without a lock, unless two collide.
var recent [4096]atomic.Pointer[goroutine]

func cacheSlot(key uintptr) *atomic.Pointer[goroutine] {
	return &recent[(key^key>>12)/8%uintptr(len(recent))]
}

func currentGoroutine() *goroutine {
	record := runtimeGoroutine()
	key := uintptr(record)
	if record == nil {
		key = uintptr(goroutineID()) * 8
	}
	if g := cacheSlot(key).Load(); g != nil && g.key == key {
		return g
	}

	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	g := debugger.goroutines[key]
	if g == nil {
		g = &goroutine{key: key, id: goroutineID(), runtime: record, top: &Frame{}}
		g.attention.Store(debugger.needsAttention(g))
		debugger.goroutines[key] = g
	}
	cacheSlot(key).Store(g)
	return g
}

// retire forgets a goroutine that has left instrumented code, since the runtime reuses its record.
func (g *goroutine) retire() {
	if g.exempt {
		return
	}
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	delete(debugger.goroutines, g.key)
	cacheSlot(g.key).CompareAndSwap(g, nil)
}

// unwatched runs work that must not stop, though it may call instrumented code.
func (g *goroutine) unwatched(work func()) {
	was := g.exempt
	g.exempt = true
	defer func() { g.exempt = was }()
	work()
}

// asConsole runs work for the console on a goroutine of the host's.
func asConsole(work func()) {
	g := currentGoroutine()
	defer g.retire()
	g.unwatched(work)
}

func goroutineID() int64 {
	var header [32]byte // goroutine 12 [running]:
	digits := bytes.Fields(header[:runtime.Stack(header[:], false)])[1]
	id, _ := strconv.ParseInt(string(digits), 10, 64)
	return id
}
