//go:build unix

package boot

import (
	"bytes"
	"fmt"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"instructor/internal/reflectx"
	"instructor/link/stop"
)

// An ending is how the app was about to die before it served. src/protocol/boot.ts documents it.
type ending struct {
	Kind        string       `json:"kind"`
	Reason      string       `json:"reason,omitempty"`
	Frames      []endedFrame `json:"frames"`
	HasReturned bool         `json:"hasReturned,omitempty"`

	calls []stop.Call
}

type endedFrame struct {
	Function string `json:"function"`
	Package  string `json:"package"`
	File     string `json:"file"`
	Line     int    `json:"line"`
}

var (
	holdsEndings atomic.Bool
	heldEnding   atomic.Pointer[ending]
	// released lets the goroutine that is held go on dying.
	released = make(chan struct{})
	startUp  failures
)

// addExitHandlers is set by a generated file (templates/exit-handler.go.tmpl), if this Go's runtime supports exit
// handlers.
var addExitHandlers = func() {}

func holdEndings() {
	holdsEndings.Store(true)
	addExitHandlers()
	stop.Observe(&startUp)
}

func release() {
	if holdsEndings.Swap(false) {
		close(released)
	}
}

func hold(kind, reason string, calls []stop.Call, hasReturned bool) {
	e := &ending{Kind: kind, Reason: reason, Frames: []endedFrame{}, HasReturned: hasReturned, calls: calls}
	for _, call := range calls {
		e.Frames = append(e.Frames, endedFrame{call.Function, call.Scope.Package, call.File, call.Line})
	}
	if holdsEndings.Load() {
		heldEnding.CompareAndSwap(nil, e)
		<-released
	}
}

func isConsoleStatement() bool { return bytes.Contains(debug.Stack(), []byte("/internal/eval.")) }

// Exiting is called by os.Exit, and after main has returned.
func Exiting(isFailure bool) {
	if !holdsEndings.Load() || isConsoleStatement() {
		return
	}
	goroutine := stop.CurrentGoroutine()
	calls := stop.Calls(goroutine)
	if goroutine == stop.MainGoroutine && startUp.ledTo(calls) {
		hold("exit", startUp.text, startUp.calls, true)
	} else if isFailure {
		hold("exit", "", calls, false)
	}
}

// WaitToExit is called in a loop by a goroutine that exits while another is in Exiting.
func WaitToExit() {
	if isConsoleStatement() {
		release()
	}
	time.Sleep(10 * time.Millisecond)
}

// failures follows the latest error or panic up the main goroutine's calls, since their variables are gone by the time
// that main gives up. Only the main goroutine uses this type.
type failures struct {
	text string
	// calls are as they were when the error was first returned, and receiver is the call that the error last reached.
	calls    []stop.Call
	receiver []stop.Call
	// isLatest says that no other call has returned since.
	isLatest bool

	panicCalls []stop.Call
}

func (f *failures) Returning(results []reflect.Value, isOutermost bool) {
	if isOutermost {
		if calls := stop.Calls(stop.MainGoroutine); isMain(calls) && (f.ledTo(calls) || f.isLatest && isMain(f.receiver)) {
			hold("exit", f.text, f.calls, true)
		}
		return
	}
	if f.isLatest = false; len(results) == 0 {
		return
	}
	last := results[len(results)-1]
	if last.Type() != reflectx.Error || last.IsNil() {
		return
	}
	text, calls := fmt.Sprint(last.Interface()), stop.Calls(stop.MainGoroutine)
	if isPassedOn := len(calls) <= len(f.receiver) && strings.Contains(text, f.text); !isPassedOn {
		f.calls = calls
	}
	f.text, f.receiver, f.isLatest = text, calls[1:], true
}

func (f *failures) Panicking(value any, isUncaught bool) {
	calls := stop.Calls(stop.MainGoroutine)
	if !isUncaught {
		if f.panicCalls = calls; f.ledTo(calls) {
			f.panicCalls = f.calls
		}
	} else if isMain(calls) { // any function but main may have been called by something that recovers
		hold("panic", fmt.Sprint(value), f.panicCalls, true)
	}
}

func isMain(calls []stop.Call) bool { return len(calls) == 1 && calls[0].Function == "main.main" }

// ledTo reports whether the call that received the error has gone no further, or still has the error in a variable.
func (f *failures) ledTo(calls []stop.Call) bool {
	depth := len(f.receiver)
	if depth == 0 || len(calls) < depth || calls[len(calls)-depth].Function != f.receiver[0].Function {
		return false
	}
	now := calls[len(calls)-depth]
	return now.Line == f.receiver[0].Line || slices.ContainsFunc(variablesOf("", "", now.Scope.Locals), func(v value) bool {
		err, ok := v.current().Interface().(error)
		return ok && strings.Contains(fmt.Sprint(err), f.text)
	})
}
