// Package instrumented uses the host as a rewritten package of an app does.
package instrumented

import (
	"instructor/link/boot"
	"instructor/link/live/hook"
	"instructor/link/stop"
)

var hooks = [1]hook.Hook{}

var _ = hook.Register("", hooks[:])

var file = stop.File{}

func New(n int) (r *int) {
	if hooks[0].IsOn() {
		a := n
		call := hooks[0].Enter(1, &a, &r)
		leave := call.Leave
		defer leave()
		if call.Replace() {
			return
		}
	}
	if boot.Wiring() {
		defer func() { boot.Built("New", "*int", r) }()
	}
	f := file.Enter(0)
	defer f.Leave(&r)
	f.Bind(0, &n).At(0)
	return &n
}
