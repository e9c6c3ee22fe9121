package stop

import (
	"bytes"
	"runtime"
	"sync"
)

// A held goroutine may be in a testing/synctest bubble. Waking it from outside would be fatal if it waited on a
// sync.Cond or on a channel of the bubble's, so it waits on a mutex. That also keeps the bubble's clock still.

// wait releases d.mu until the next wakeAll.
func (d *debuggerState) wait() {
	wake := new(sync.Mutex)
	wake.Lock()
	d.waiters = append(d.waiters, wake)
	d.mu.Unlock()
	wake.Lock()
	d.mu.Lock()
}

func (d *debuggerState) wakeAll() {
	for _, wake := range d.waiters {
		wake.Unlock()
	}
	d.waiters = nil
}

// hold blocks the calling goroutine g while the program is stopped.
func (d *debuggerState) hold(g *goroutine) {
	for d.holds(g) {
		g.readOrigin()
		d.wait()
		for _, work := range g.statements {
			go work()
		}
		g.statements = nil
	}
}

// goStatement has the selected goroutine start a statement, if that goroutine is in a bubble. The statement then has
// the bubble's clock, and may use its channels.
func (c *console) goStatement(work func()) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	if c.selected == nil || c.selected.goroutine.heldIn == nil || !c.selected.goroutine.isInBubble {
		go work()
		return
	}
	g := c.selected.goroutine
	g.statements = append(g.statements, work)
	debugger.wakeAll()
}

// readOrigin reads what only the calling goroutine's own stack trace tells.
func (g *goroutine) readOrigin() {
	if g.hasOrigin {
		return
	}
	stack := make([]byte, 64<<10) // enough, since a trace has at most 100 frames
	stack = stack[:runtime.Stack(stack, false)]
	header, _, _ := bytes.Cut(stack, []byte("\n"))
	g.isInBubble = bytes.Contains(header, []byte("synctest"))
	g.isCoroutine = bytes.Contains(stack, []byte("\ncreated by iter.Pull"))
	g.hasOrigin = true
}
