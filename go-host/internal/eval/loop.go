package eval

import (
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A target is an enclosing statement that break or continue can name, or a label that goto can.
type target struct {
	label             string
	isLoop, isGoto    bool
	breaks, continues flow
	outer             *target
}

func (c *compiler) newTarget(label string) *target {
	t := &target{label: label, breaks: firstTarget, outer: c.targets}
	if t.outer != nil {
		t.breaks = t.outer.continues + 1
	}
	t.continues = t.breaks + 1
	return t
}

// within compiles the inside of n, a loop, a switch or a select.
func (c *compiler) within(n *syntax.Node, compile func()) *target {
	t := c.newTarget(n.Label)
	t.isLoop = n.Kind == "for" || n.Kind == "range"
	for outer := t.outer; outer != nil && t.label != ""; outer = outer.outer {
		if outer.label == t.label && !outer.isGoto {
			panic(compileError(n, "the label %s is already in use", t.label))
		}
	}
	c.targets = t
	compile()
	c.targets = t.outer
	return t
}

// after says whether a loop goes on once its body has ended with a flow, and if not, what comes next.
func (t *target) after(to flow) (again bool, then flow) {
	switch to {
	case next, t.continues:
		return true, next
	case t.breaks:
		return false, next
	}
	return false, to
}

func (c *compiler) branch(n *syntax.Node) {
	for t := c.targets; t != nil; t = t.outer {
		if t.isGoto || n.Label != "" && n.Label != t.label || n.Kind == "continue" && !t.isLoop {
			continue
		}
		to := t.breaks
		if n.Kind == "continue" {
			to = t.continues
		}
		c.steps = append(c.steps, func(*frame) flow { return to })
		return
	}
	if n.Label != "" {
		panic(compileError(n, "there is no %s to %s here", n.Label, n.Kind))
	}
	panic(compileError(n, "%s is not in a loop", n.Kind))
}

func (c *compiler) forStatement(n *syntax.Node) step {
	test, post := func(*frame) bool { return true }, sequence(nil)
	if n.X != nil {
		test = c.test(n.X)
	}
	if site, holds := c.separately(func() { c.siteIn(n, "for condition") }), test; c.app != nil {
		test = func(f *frame) bool { return site(f) == next && holds(f) }
	}
	var body step
	isOutermost := c.isOutermost()
	loop := c.within(n, func() { body = c.block(n.Body, n.End-1) })
	if n.Post != nil {
		if n.Post.Text == ":=" {
			panic(compileError(n.Post, "cannot declare in a loop's post statement"))
		}
		post = c.separately(func() {
			c.siteIn(n, "for step")
			c.inScope(func() { c.statement(n.Post) })
		})
	}
	var kept []int // the loop's variables that can outlive a turn
	for b := c.scope; b != nil && b.depth == c.depth; b = b.outer {
		if (b.isRuntimeTyped || *b.meaning.escapes) && !c.sharesLoopVariables() {
			kept = append(kept, b.slot)
		}
	}

	return func(f *frame) flow {
		var state loopState
		defer state.noteFailure(f)
		for turns := f.newTurnCounter(isOutermost); test(f); {
			state.turn++
			f.checkpoint(n)
			turns.next(f)
			if again, then := loop.after(body(f)); !again {
				state.hasEnded = true
				return then
			}
			for _, slot := range kept { // each turn has its own variables
				f.slots[slot] = reflectx.Copy(f.slots[slot])
			}
			post(f)
		}
		state.hasEnded = true
		return next
	}
}
