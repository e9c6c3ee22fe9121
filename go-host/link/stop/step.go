package stop

import (
	"slices"
	"strings"

	"instructor/internal/process"
)

// A stepRequest is a step, next or finish in progress on one goroutine.
type stepRequest struct {
	// mode is step (into calls), next (over them) or finish (out of this one).
	mode       string
	everyEvent bool // stop at every event, not only on a new line
	goroutine  *goroutine
	console    *console

	// Where the step started.
	frame *Frame
	uses  uint64
	site  int
	line  int

	// offered has the functions that the console has been asked to make stoppable during this step.
	offered map[string]bool
}

func newStepRequest(c *console, mode string, everyEvent bool) *stepRequest {
	f := c.selected
	return &stepRequest{mode, everyEvent, f.goroutine, c, f, f.uses, f.site, f.function.Sites[f.site].Line, map[string]bool{}}
}

// endsAt reports whether the event completes the step. s may be nil.
func (s *stepRequest) endsAt(f *Frame, e event) bool {
	if s == nil || f.function.file.CannotStop {
		return false
	} else if s.goroutine != f.goroutine {
		return s.mode == "step" && e.isSite && s.includes(f.goroutine)
	}
	isSameCall, isOuterCall := f == s.frame && f.uses == s.uses, f.depth < s.frame.depth
	switch {
	case s.mode == "finish":
		return isSameCall && e.kind == "return" || isOuterCall && e.isSite // a panic skips the return
	case s.mode == "next" && !isSameCall && !isOuterCall:
		return false
	case s.everyEvent:
		return true
	}
	// Reaching the same site again is a new loop iteration, so it ends the step although the line is the same.
	return e.isSite && (!isSameCall || f.function.Sites[f.site].Line != s.line || f.site == s.site)
}

// includes reports whether the calling goroutine g is the one that steps, or runs in its place: iter.Pull
// switches between two goroutines as if by a call.
func (s *stepRequest) includes(g *goroutine) bool {
	if s.goroutine == g {
		return true
	}
	g.readOrigin()
	return (g.isCoroutine || s.goroutine.isCoroutine) && slices.ContainsFunc(process.Traces(), func(t process.Trace) bool {
		return t.ID == s.goroutine.id && strings.HasPrefix(t.State, "coroutine")
	})
}

// endStepOf gives up a step that has left the last call that could stop.
func (d *debuggerState) endStepOf(g *goroutine) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.step != nil && d.step.goroutine == g {
		d.step = nil
		d.stateChanged()
	}
}
