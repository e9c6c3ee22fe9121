package eval

import (
	"context"
	"reflect"
	"slices"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A postponed is the call of a defer or go statement, with its arguments evaluated.
type postponed struct {
	call  step
	slots []reflect.Value
}

func (p postponed) frame(s *Session, r *run) *frame {
	f := s.newFrame(r, 0)
	f.slots = p.slots
	return f
}

// postpone evaluates the function and arguments of a call here, and compiles the call itself for later.
func (c *compiler) postpone(statement *syntax.Node) func(*frame) postponed {
	n := statement.X
	evaluated := map[*syntax.Node]operand{}
	for _, part := range append([]*syntax.Node{n.X}, n.List...) {
		evaluated[part] = c.evaluateNow(c.expression(part))
	}
	callee := evaluated[n.X]
	isUnusedBuiltin := callee.mode == builtinMode && !slices.Contains([]string{"clear", "close", "copy", "delete", "find", "panic", "print", "println", "recover"}, builtinName(n))
	if callee.mode == typeMode || isUnusedBuiltin {
		panic(compileError(n, "%s discards the result of %s", statement.Kind, n))
	}
	compile := func(c *compiler) {
		outer := c.evaluated
		c.evaluated = evaluated
		c.call(n)
		c.evaluated = outer
	}
	call := c.separately(func() {
		if !c.tryCompileStatically(compile) {
			c.steps = append(c.steps, c.compileAtRuntime(compile))
		}
	})
	return func(f *frame) postponed { return postponed{call, slices.Clone(f.slots)} }
}

func (c *compiler) evaluateNow(x operand) operand {
	switch {
	case x.mode == resultsMode:
		x.results = slices.Clone(x.results)
		for i := range x.results {
			x.results[i] = c.spill(x.results[i])
		}
	case x.mode == valueMode || x.mode == variableMode || x.mode == entryMode:
		if x = c.single(x); x.retype != nil {
			x = typed(x)
		}
		now := c.spill(x)
		now.untyped, now.isPolicyChecked = x.untyped, x.isPolicyChecked
		return now
	}
	return x
}

func (c *compiler) deferStatement(n *syntax.Node) {
	if c.app != nil {
		c.deferInApp(n)
		return
	}
	isForSession := c.depth == 0
	if isForSession && (c.isInService() || c.stop != nil && !c.stop.IsBooted) {
		panic(compileError(n, "this console may never see its session end, so defer needs a block").
			WithHint("put it in { }, and it runs when that statement ends"))
	}
	session, evaluate := c.session, c.postpone(n)
	c.emitEffect(func(f *frame) {
		if call := evaluate(f); !isForSession {
			f.deferred = append(f.deferred, call)
		} else {
			session.mu.Lock()
			defer session.mu.Unlock()
			session.deferred = append(session.deferred, call)
		}
	})
}

// RunDeferred makes the calls that top-level statements have deferred, and reports those that fail.
func (s *Session) RunDeferred() (succeeded bool) {
	f := s.newFrame(s.idle, 0)
	s.mu.Lock()
	f.deferred, s.deferred = s.deferred, nil
	s.mu.Unlock()
	failed := s.unwind(f, nil)
	s.reportAside("a deferred call failed", failed)
	return failed == nil
}

// A panicState is a failure that is unwinding a function, for recover to find.
type panicState struct{ failed *failure }

// unwind makes a frame's deferred calls. It returns the failure that is left, unless one of the calls recovered.
func (s *Session) unwind(f *frame, failed *failure) *failure {
	for len(f.deferred) > 0 {
		call, r := f.deferred[len(f.deferred)-1], f.run
		f.deferred = f.deferred[:len(f.deferred)-1]
		if r.ctx.Err() != nil { // a rollback or an unlock must still happen
			r = &run{ctx: context.WithoutCancel(r.ctx)}
		}
		state, inner := &panicState{failed}, call.frame(s, r)
		if failed != nil || r != f.run {
			inner.handoff = &handoff{run: r, panicking: state}
		}
		if again := attempt(inner, call.call); again != nil {
			state.failed = again
		}
		failed = state.failed
	}
	return failed
}

// A handoff is what a deferred function literal must know. reflect calls the literal with only its arguments, so the
// handoff waits in Session.handoffs under the id of the goroutine.
type handoff struct {
	run       *run
	panicking *panicState
}

var literalCode = reflect.MakeFunc(reflect.TypeFor[func()](), nil).Pointer()

// handOver returns what to call once callee has returned.
func (s *Session) handOver(f *frame, callee reflect.Value) (done func()) {
	if callee.Pointer() != literalCode {
		return func() {}
	}
	id := fault.Goroutine()
	s.handoffs.Store(id, f.handoff)
	s.handoffCount.Add(1)
	return func() {
		s.handoffs.Delete(id)
		s.handoffCount.Add(-1)
	}
}

func (s *Session) takeHandoff() *handoff {
	if s.handoffCount.Load() == 0 {
		return nil
	}
	found, _ := s.handoffs.LoadAndDelete(fault.Goroutine())
	h, _ := found.(*handoff)
	return h
}

func (c *compiler) recover(n *syntax.Node) operand {
	c.builtinArguments(n, 0, 0)
	if c.hasEffects = true; c.function != nil {
		c.function.recovers = true
	}
	result := c.hoist(reflectx.Any, func(f *frame) reflect.Value {
		reason := f.recoverable
		f.recoverable = nil
		if state := f.panicking; state != nil && state.failed != nil {
			switch failed := state.failed; failed.fault.Kind { // an interrupt or a refusal cannot be caught
			case fault.Panic:
				reason, state.failed = failed.value, nil
			case fault.Runtime:
				reason, state.failed = failed.fault.Value, nil
			}
		}
		return reflect.ValueOf(&reason).Elem()
	})
	result.returned = true
	return result
}

func (c *compiler) goStatement(n *syntax.Node) {
	if c.app != nil {
		c.goInApp(n)
		return
	} else if c.isInService() { // two goroutines could write to one map, which would end the service
		panic(fault.New(fault.Refused, n, "a running service's console cannot start a goroutine").WithHint("call it without go"))
	}
	session, evaluate := c.session, c.postpone(n)
	c.emitEffect(func(f *frame) {
		call, r := evaluate(f), f.run
		go session.around(func() {
			inner := call.frame(session, r)
			inner.handoff = &handoff{run: r}
			session.reportAside("a goroutine failed", attempt(inner, call.call))
		})
	})
}

// reportAside tells the user of a failure that belongs to no running statement.
func (s *Session) reportAside(what string, failed *failure) {
	if failed != nil && failed.fault.Kind != fault.Interrupted {
		note := *failed.fault
		note.Message = what + ": " + note.Message
		s.notify(&note)
	}
}
