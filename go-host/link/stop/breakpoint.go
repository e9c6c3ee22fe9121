package stop

import (
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/syntax"
)

type breakpoint struct {
	place
	ID        int          `json:"id"`
	Condition *syntax.Node `json:"condition"`
	FromHit   int          `json:"fromHit"` // the hits before this number do not stop

	console  *console
	compiled *eval.Condition       // guarded by debugger.mu
	reached  func(goroutine int64) // if set, it is called instead of stopping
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
