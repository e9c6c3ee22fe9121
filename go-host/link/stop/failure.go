package stop

import "reflect"

// TestFailed is called from package testing, which `instructor test --on-failure` patches.
func TestFailed(output string) {
	g := currentGoroutine()
	if g.top.depth == 0 {
		g.unregister()
		return
	}
	debugger.handleEvent(g.top, event{kind: "failure", values: []reflect.Value{reflect.ValueOf(output)}})
}
