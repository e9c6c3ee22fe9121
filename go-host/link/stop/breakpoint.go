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

	compiled *eval.Condition // under the debugger's lock
}

// test evaluates a breakpoint's condition on the goroutine that has reached it.
func (w *world) test(b *breakpoint, f *Frame) (holds bool, failed *fault.Fault) {
	if b.Condition == nil {
		return true, nil
	}
	condition, locals := b.compiled, f.locals()
	if condition == nil || !condition.Fits(locals) { // a generic function's types differ from call to call
		refreshCatalog()
		if condition, failed = w.host.Session().Condition(b.Condition, f.scope()); failed != nil {
			return false, failed
		}
		b.compiled = condition
	}
	w.unlocked(f.goroutine, func() { holds, failed = condition.Holds(locals) })
	return holds, failed
}
