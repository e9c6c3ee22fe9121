package eval

import (
	"reflect"

	"instructor/internal/syntax"
)

func makeChannel(f *frame, at *syntax.Node, t reflect.Type, size int) reflect.Value {
	if size < 0 {
		panic(f.badChannelSize(at))
	}
	f.allocationLimit.check(at, size, t.Elem().Size())
	return f.markOwned(reflect.MakeChan(reflect.ChanOf(reflect.BothDir, t.Elem()), size).Convert(t))
}

// channel returns x if it is a channel that can be used in that direction.
func (c *compiler) channel(x operand, direction reflect.ChanDir, verb string) operand {
	if x = c.concrete(x); x.kind() != reflect.Chan || x.typ.ChanDir()&direction == 0 {
		panic(compileError(x.node, "cannot %s %s", verb, x))
	}
	return x
}

func (c *compiler) receive(n *syntax.Node) operand {
	from := c.channel(c.value(n.X), reflect.RecvDir, "receive from")
	c.hasEffects = true
	value, ok := c.hoistPair(from.typ.Elem(), func(f *frame) (reflect.Value, bool) {
		return await(f, n, reflect.SelectCase{Dir: reflect.SelectRecv, Chan: from.value(f)})
	})
	received := value
	received.commaOK = func() (operand, operand) { return value, ok }
	return received
}

func (c *compiler) send(n *syntax.Node) {
	to := c.channel(c.value(n.X), reflect.SendDir, "send to")
	value := c.coerce(c.valueFor(n.Y, to.typ.Elem()), to.typ.Elem(), "in a send")
	c.emitEffect(func(f *frame) {
		await(f, n, reflect.SelectCase{Dir: reflect.SelectSend, Chan: to.value(f), Send: value.value(f)})
	})
}

func (c *compiler) close(n *syntax.Node) operand {
	x := c.channel(c.builtinArguments(n, 1, 1)[0], reflect.SendDir, "close")
	c.emitEffect(func(f *frame) { f.catchRuntimePanic(n, f.checkMutation(n, x.value(f)).Close) })
	return noResults
}

// await performs a send or receive that an interrupt can end.
func await(f *frame, at *syntax.Node, operation reflect.SelectCase) (received reflect.Value, ok bool) {
	_, received, ok = awaitAny(f, at, []reflect.SelectCase{operation})
	return received, ok
}

// awaitAny is reflect.Select, which an interrupt can end.
func awaitAny(f *frame, at *syntax.Node, operations []reflect.SelectCase) (chosen int, received reflect.Value, ok bool) {
	for i := range operations {
		switch operation := &operations[i]; operation.Dir {
		case reflect.SelectSend:
			operation.Send = f.stableCopy(operation.Send)
			operation.Chan = f.checkMutation(at, operation.Chan, operation.Send)
		case reflect.SelectRecv:
			operation.Chan = f.checkMutation(at, operation.Chan)
		}
	}
	f.checkpoint(at)
	interrupt := reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(f.run.ctx.Done())}
	f.catchRuntimePanic(at, func() { chosen, received, ok = reflect.Select(append(operations, interrupt)) })
	if chosen == len(operations) {
		panic(f.interruption(at))
	}
	return chosen, received, ok
}
