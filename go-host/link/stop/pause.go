package stop

import "time"

// pauseTimeout is how long a pause waits for some goroutine to reach a site.
const pauseTimeout = 100 * time.Millisecond

type pauseRequest struct {
	console *console
	offered map[string]bool // as in stepRequest
}

// pause stops the program at the next site that any goroutine reaches. If no goroutine reaches a site within
// pauseTimeout, pause reports a stop in the oldest goroutine, wherever that goroutine is blocked.
//
// A booted app has few sites. There the pause waits for a call, which the console makes able to stop, as for a step.
func (c *console) pause(none) (none, error) {
	d := debugger
	if d.stopped != nil {
		return none{}, nil
	}
	d.pausing, d.pause = true, pauseRequest{c, map[string]bool{}}
	if d.stateChanged(); d.isBooted {
		return none{}, nil
	}
	time.AfterFunc(pauseTimeout, func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		if all := d.appGoroutines(); d.pausing && len(all) > 0 {
			d.stopProgram(all[0], &stopInfo{Reason: "pause", Kind: "blocked"})
		}
	})
	return none{}, nil
}

// pauseBeforeCall stops a booted app that is to pause, so that the console can make the callee able to stop.
func pauseBeforeCall(key string) {
	d := debugger
	stopOutsideFrames(func() *stopInfo {
		if !d.pausing || d.pause.console == nil || d.pause.offered[key] {
			return nil
		}
		d.pause.offered[key] = true
		return &stopInfo{Reason: "call", Callee: key, console: d.pause.console}
	})
}
