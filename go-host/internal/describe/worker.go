package describe

import (
	"reflect"
	"runtime/debug"
	"time"

	"instructor/internal/process"
)

const (
	// A call that has added this much to the stacks is recursing, and not blocked. Such a call is waited for, so
	// that the overflow is blamed on that call and not on a later statement.
	runawayStackBytes = 4 << 20
	runawayTimeout    = 30 * time.Second
)

// A worker runs calls on a goroutine that can be left behind, since Go cannot stop a goroutine.
type worker struct {
	around     func(work func())
	calls      chan func() []reflect.Value
	results    chan []reflect.Value // closed if a call ends the goroutine
	stackBytes uint64               // of the whole process, when the goroutine started
}

func (w *worker) run(timeout time.Duration, call func() []reflect.Value) (results []reflect.Value, returned bool) {
	if w.calls == nil {
		w.start()
	}
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	w.calls <- call
	select {
	case results, returned = <-w.results:
	case <-timer.C:
		if process.StackBytes() > w.stackBytes+runawayStackBytes {
			timer.Reset(runawayTimeout)
			select {
			case results, returned = <-w.results:
			case <-timer.C:
			}
		}
	}
	if !returned {
		w.stop()
	}
	return results, returned
}

func (w *worker) start() {
	calls, results := make(chan func() []reflect.Value, 1), make(chan []reflect.Value, 1)
	w.calls, w.results, w.stackBytes = calls, results, process.StackBytes()
	work := func() {
		defer close(results)
		debug.SetPanicOnFault(true)
		for call := range calls {
			results <- recovering(call)
		}
	}
	if w.around != nil {
		go w.around(work)
	} else {
		go work()
	}
}

func (w *worker) stop() {
	if w.calls != nil {
		close(w.calls)
		w.calls = nil
	}
}
