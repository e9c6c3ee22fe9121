package stop

import (
	"reflect"
	"sync"
	"sync/atomic"

	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/link/goroutine/runtimeg"
)

// The evaluator runs edited functions, and those that are to stop but were compiled without stops. Its calls get the same
// frames as compiled calls do.

func init() { eval.LinkedStops = &interpreter{} }

// isInUse says that something could stop a call. A goroutine's first frame costs many times what a small edited function does.
var isInUse atomic.Bool

type interpreter struct {
	files sync.Map // of an outline to its *File
}

func (i *interpreter) File(outline string) eval.FileStops {
	file, _ := i.files.LoadOrStore(outline, &File{Outline: outline})
	return interpretedFile{file.(*File)}
}

func (*interpreter) BeforeCall(key string) {
	d := debugger
	d.mu.Lock()
	if d.pausing && d.isBooted {
		d.mu.Unlock()
		pauseBeforeCall(key)
		return
	}
	defer d.mu.Unlock()
	step := d.step
	if step == nil || step.mode != "step" || step.offered[key] || step.goroutine.key != goroutineKey(runtimeg.Current()) || step.goroutine.stopsDisabled {
		return
	}
	step.offered[key] = true
	d.stopProgram(step.goroutine, &stopInfo{Reason: "call", Callee: key, console: step.console, interrupted: step})
	d.hold(step.goroutine)
}

type interpretedFile struct{ file *File }

func (i interpretedFile) Enter(function int, locals func() []catalog.Symbol) eval.CallStops {
	if !isInUse.Load() {
		return nil
	}
	f := i.file.Enter(function)
	f.interpretedLocals = locals
	return (*interpretedFrame)(f)
}

type interpretedFrame Frame

func (f *interpretedFrame) At(site int) { (*Frame)(f).At(site) }
func (f *interpretedFrame) Deferred()   { checkPanic((*Frame)(f)) }

func (f *interpretedFrame) Leave(results []reflect.Value) {
	leaveSlowly((*Frame)(f), checkPanic((*Frame)(f)), func() []reflect.Value { return results })
}
