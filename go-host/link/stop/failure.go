package stop

import (
	"reflect"
	"runtime"
	"sync"
	_ "unsafe" // for go:linkname
)

// reported holds how much of each test's output has been shown, by that output's address.
var reported sync.Map

// testFailed is called by Fail in package testing, which `instructor test --on-failure` patches.
//
//go:linkname testFailed
//lint:ignore U1000 the patched testing calls it
func testFailed(mu *sync.RWMutex, log *[]byte) {
	if isFailingParent() {
		return
	}
	mu.RLock()
	output := string(*log)
	mu.RUnlock()
	if shown, ok := reported.Swap(log, len(output)); ok && shown.(int) <= len(output) {
		output = output[shown.(int):]
	}
	g := currentGoroutine()
	if g.top.depth == 0 {
		g.unregister()
		return
	}
	debugger.handleEvent(g.top, event{kind: "failure", values: []reflect.Value{reflect.ValueOf(output)}})
}

// isFailingParent reports whether Fail has called itself, as it does for the parent of a subtest.
func isFailingParent() bool {
	var counters [8]uintptr
	frames, fails := runtime.CallersFrames(counters[:runtime.Callers(2, counters[:])]), 0
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); frame.Function == "testing.(*common).Fail" {
			fails++
		}
	}
	return fails > 1
}
