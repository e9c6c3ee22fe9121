package stop

import (
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/serve"
	"instructor/internal/syntax"
)

type breakpoint struct {
	place
	ID        int          `json:"id"`
	Condition *syntax.Node `json:"condition"`
	Hits      hitCondition `json:"hits"`
	// Log is nil unless the breakpoint reports the values of these expressions, and does not stop.
	Log []*syntax.Node `json:"log"`

	console  *console
	compiled *eval.Condition       // guarded by debugger.mu
	reached  func(goroutine int64) // if set, it is called instead of stopping
}

// A hitCondition says which hits count, by their numbers from 1. With no operator, all do.
type hitCondition struct {
	Operator string `json:"operator"`
	Count    int    `json:"count"`
}

func (h hitCondition) holds(hit int) bool {
	switch h.Operator {
	case "==":
		return hit == h.Count
	case "!=":
		return hit != h.Count
	case "<":
		return hit < h.Count
	case "<=":
		return hit <= h.Count
	case ">":
		return hit > h.Count
	case "%":
		return h.Count > 0 && hit%h.Count == 0
	}
	return hit >= h.Count
}

// A logEvent is sent as the "logged" notification. Fault says why the breakpoint's condition failed.
type logEvent struct {
	Breakpoint int            `json:"breakpoint"`
	Values     []serve.Logged `json:"values,omitempty"`
	Fault      *fault.Fault   `json:"fault,omitempty"`
}

// log reports the log messages at a frame's site. It releases d.mu as evalCondition does.
func (d *debuggerState) log(f *Frame) {
	for _, b := range d.atSite[&f.function.Sites[f.site]] {
		if b.Log == nil {
			continue
		}
		holds, failed := d.evalCondition(b, f)
		if holds {
			b.console.hitCounts[b.ID]++
		}
		if failed == nil && !(holds && b.Hits.holds(b.console.hitCounts[b.ID])) {
			continue
		}
		refreshCatalog()
		logged, scope := logEvent{Breakpoint: b.ID, Fault: failed}, b.console.scopeAt(f)
		d.runUnlocked(f.goroutine, func() {
			for i := 0; i < len(b.Log) && failed == nil; i++ {
				logged.Values = append(logged.Values, b.console.host.Log(b.Log[i], scope))
			}
			b.console.host.Notify("logged", logged)
		})
	}
}

// A breakpointKey tells a breakpoint from all others, since each console numbers its own.
type breakpointKey struct {
	console *console
	id      int
}

// evalCondition evaluates a breakpoint's condition on the goroutine that reached it. The caller holds
// d.mu, which is released while the condition runs.
func (d *debuggerState) evalCondition(b *breakpoint, f *Frame) (holds bool, failed *fault.Fault) {
	if b.reached != nil {
		d.mu.Unlock()
		defer d.mu.Lock()
		b.reached(f.goroutine.id)
		return false, nil
	}
	if b.Condition == nil {
		return true, nil
	}
	condition, locals := b.compiled, f.locals()
	if condition == nil || !condition.Fits(locals) { // a generic function's types differ from call to call
		refreshCatalog()
		if condition, failed = b.console.host.Session().Condition(b.Condition, b.console.scopeAt(f)); failed != nil {
			return false, failed
		}
		b.compiled = condition
	}
	d.runUnlocked(f.goroutine, func() { holds, failed = condition.Holds(locals) })
	return holds, failed
}
