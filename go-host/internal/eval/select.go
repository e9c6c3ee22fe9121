package eval

import (
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A communication is one case of a select. Its channel and what it sends are evaluated before the choice.
type communication struct {
	direction     reflect.SelectDir
	channel, sent operand
}

func (c *compiler) selectStatement(n *syntax.Node) step {
	var cases []communication
	hasDefault := false
	for _, clause := range n.List {
		if clause.Init == nil && hasDefault {
			panic(compileError(clause, "a select has one default at most"))
		}
		hasDefault = hasDefault || clause.Init == nil
		cases = append(cases, c.communication(clause.Init))
	}
	valueSlot, okSlot := c.newSlot(), c.newSlot()
	var bodies []step
	own := c.within(n, func() {
		for i, clause := range n.List {
			bodies = append(bodies, c.separately(func() {
				c.inScope(func() {
					if clause.Init != nil && clause.Init.Kind == "assign" {
						c.assignReceived(clause.Init, slotValue(valueSlot, cases[i].channel.typ.Elem()), slotValue(okSlot, reflectx.Bool))
					}
					c.statements(clause.Body)
					c.sitesUpTo(endOfCase(n, clause))
				})
			}))
		}
	})

	return func(f *frame) flow {
		operations := make([]reflect.SelectCase, len(cases))
		for i, one := range cases {
			if operations[i].Dir = one.direction; one.direction != reflect.SelectDefault {
				operations[i].Chan = one.channel.value(f)
			}
			if one.direction == reflect.SelectSend {
				operations[i].Send = one.sent.value(f)
			}
		}
		chosen, received, ok := awaitAny(f, n, operations)
		f.slots[valueSlot], f.slots[okSlot] = received, reflect.ValueOf(ok)
		if to := bodies[chosen](f); to != own.breaks {
			return to
		}
		return next
	}
}

func (c *compiler) communication(n *syntax.Node) communication {
	if n == nil {
		return communication{direction: reflect.SelectDefault}
	}
	if n.Kind == "send" {
		to := c.spill(c.channel(c.value(n.X), reflect.SendDir, "send to"))
		return communication{reflect.SelectSend, to, c.spill(c.coerce(c.valueFor(n.Y, to.typ.Elem()), to.typ.Elem(), "in a send"))}
	}
	receive := n.X
	if n.Kind == "assign" && len(n.Values) == 1 && len(n.List) <= 2 && (n.Text == "=" || n.Text == ":=") {
		receive = n.Values[0]
	}
	if receive == nil || receive.Unparen().Kind != "unary" || receive.Unparen().Text != "<-" {
		panic(compileError(n, "a case of a select must send or receive"))
	}
	return communication{direction: reflect.SelectRecv, channel: c.spill(c.channel(c.value(receive.Unparen().X), reflect.RecvDir, "receive from"))}
}

func (c *compiler) assignReceived(n *syntax.Node, value, ok operand) {
	compile := func(c *compiler) {
		c.assign(n, func() []operand {
			return []operand{value.at(n.Values[0]), ok.asUntyped().at(n.Values[0])}[:len(n.List)]
		})
	}
	if !c.tryCompileStatically(compile) {
		c.steps = append(c.steps, c.compileAtRuntime(compile))
		c.notePendingNames(n.List)
	}
}
