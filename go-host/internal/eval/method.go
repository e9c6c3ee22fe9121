package eval

import (
	"cmp"
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// exportedMethod compiles the method value x.Name, if the type or a pointer to it has that method.
func exportedMethod(x operand, n *syntax.Node) (operand, bool) {
	base := x.typ
	if base.Name() == "" && !isReference(reflectx.Indirect(base)) {
		base = reflectx.Indirect(base)
	}
	for _, receiverType := range []reflect.Type{base, reflect.PointerTo(base)} {
		method, ok := receiverType.MethodByName(n.Text)
		if !ok {
			continue
		}
		receiver := receiverAs(x, receiverType, n)
		bound := computed(methodType(receiverType, method), func(f *frame) reflect.Value {
			v := reflectx.Snapshot(receiver.value(f))
			if v.Kind() == reflect.Interface && v.IsNil() {
				panic(f.nilDereference(x.node))
			}
			return v.Method(method.Index)
		})
		bound.declared = declaredMethod(receiver, n, func(args []reflect.Value) []reflect.Value {
			return callPacked(args[0].Method(method.Index), args[1:])
		})
		return bound, true
	}
	return operand{}, false
}

// boundToOwner binds a promoted method to the embedded field that has it, as Go does when it makes a
// method value. Bound to x, the method would follow x's embedded pointers only once it was called.
func (c *compiler) boundToOwner(selected, x operand, n *syntax.Node) operand {
	for {
		i, isPromoted := reflectx.PromotedFrom(reflectx.Indirect(x.typ), n.Text)
		if !isPromoted {
			return selected
		}
		x = c.follow(x, []int{i})
		selected, _ = exportedMethod(x, n)
	}
}

// methodType is the type of a method without its receiver.
func methodType(t reflect.Type, method reflect.Method) reflect.Type {
	if t.Kind() == reflect.Interface {
		return method.Type
	}
	return reflect.Zero(t).Method(method.Index).Type()
}

// hiddenMethod binds x to an unexported method, which reflect knows only as the function fn.
func (c *compiler) hiddenMethod(x operand, fn reflect.Value, n *syntax.Node) operand {
	receiver := receiverAs(x, fn.Type().In(0), n)
	t := withoutReceiver(fn.Type())
	method := computed(t, func(f *frame) reflect.Value {
		bound := reflectx.Snapshot(receiver.value(f))
		return c.session.forwarding(t, func(args []reflect.Value) laterCall {
			return laterCall{fn, append([]reflect.Value{bound}, args...)}
		})
	})
	method.declared = declaredMethod(receiver, n, func(args []reflect.Value) []reflect.Value { return callPacked(fn, args) })
	method.declared.unbound = fn
	return method
}

// hiddenInterfaceMethod compiles an unexported method of type t, which reflect cannot call through
// the interface x. The method is looked up in whatever x holds at the time.
func (c *compiler) hiddenInterfaceMethod(x operand, t reflect.Type, n *syntax.Node) operand {
	session := c.session
	return computed(t, func(f *frame) reflect.Value {
		held := x.value(f).Elem()
		if !held.IsValid() {
			panic(f.nilDereference(x.node))
		}
		c := session.newCompiler()
		method, ok := c.selectFrom(fixed(held).at(x.node), n)
		if !ok || method.typ != t {
			panic(c.noSuchMember(n, held.Type()))
		}
		return method.value(f)
	})
}

// receiverAs takes x's address or follows it, as Go does to suit a method's receiver.
func receiverAs(x operand, t reflect.Type, n *syntax.Node) operand {
	switch {
	case x.typ == t:
		return x
	case x.kind() == reflect.Pointer && x.typ.Elem() == t:
		return dereference(x)
	case x.mode == variableMode && t == reflect.PointerTo(x.typ):
		return pointerTo(x)
	}
	panic(compileError(n, "cannot call pointer method %s on %s", n.Text, x).WithHint("put it in a variable first"))
}

// methodExpression compiles T.Name, the method as a function that takes the receiver first.
func (c *compiler) methodExpression(n *syntax.Node, t reflect.Type) operand {
	receiver := slotValue(0, t).at(n.X)
	if c.inspecting && !isReference(t) {
		receiver = receiver.asVariable() // asking about User.Save should not need (*User).Save
	}
	selected, ok := c.selectFrom(receiver, n)
	if !ok {
		panic(c.noSuchMember(n, t))
	}
	if selected.mode == genericMode {
		if selected.generic.bound = nil; selected.generic.receiver != t {
			panic(compileError(n, "a generic method's expression needs its own receiver here, which is %s", reflectx.Name(selected.generic.receiver)))
		}
		return selected
	}
	if selected.symbol = symbolOf(t, n.Text); c.inspecting {
		selected.symbol = cmp.Or(c.promotedSymbol(t, n.Text), selected.symbol)
	}
	if c.session.isField(t, n.Text) {
		if !c.inspecting {
			panic(compileError(n, "%s is a field, so it needs a value of type %s", n.Text, reflectx.Name(t)))
		}
		c.hasEffects = true // there is no value to look into
		return selected
	}
	selected = c.callable(c.checkCallPolicy(selected, n, true))
	in, out := reflectx.Parameters(selected.typ)
	fnType := reflect.FuncOf(append([]reflect.Type{t}, in...), out, selected.typ.IsVariadic())
	fn := fixed(c.session.forwarding(fnType, func(args []reflect.Value) laterCall {
		f := c.session.newFrame(c.session.current(), 0)
		f.slots = args
		method := func() reflect.Value {
			defer f.unlock()
			return selected.value(f)
		}()
		return laterCall{method, args[1:]}
	}))
	fn.symbol, fn.isPolicyChecked = selected.symbol, true
	c.session.markOwned(fn.value(nil))
	return fn
}

func withoutReceiver(fn reflect.Type) reflect.Type {
	in, out := reflectx.Parameters(fn)
	return reflect.FuncOf(in[1:], out, fn.IsVariadic())
}
