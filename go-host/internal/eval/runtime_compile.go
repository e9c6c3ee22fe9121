package eval

import (
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// This file is how the console looks through interfaces. When the compiler needs a value to know a
// type, it gives up on the enclosing statement or condition. That piece is then compiled again each
// time it is reached, with the running frame at hand: the steps so far are run, the value is looked at,
// and compiling goes on. No step runs twice, because the first try ran none.

// needsValue is the panic with which the compiler gives up.
type needsValue struct{}

// requireRuntime gives up unless the code is being compiled as it runs.
func (c *compiler) requireRuntime() {
	if c.app != nil {
		panic(compileError(nil, "the evaluator cannot tell a type in it"))
	} else if c.runtimeFrame == nil {
		panic(needsValue{})
	}
}

// peek returns the value that x has at this point of the statement.
func (c *compiler) peek(x operand) reflect.Value {
	c.requireRuntime()
	if c.inspecting && c.hasEffects {
		panic(compileError(x.node, "what %s holds is known only by running it", x.node))
	}
	c.flush(c.runtimeFrame)
	return x.value(c.runtimeFrame)
}

// concrete returns what an interface holds, and any other operand as it is.
func (c *compiler) concrete(x operand) operand {
	if x.kind() != reflect.Interface {
		return x
	}
	held := c.peek(x).Elem()
	if !held.IsValid() {
		panic(c.runtimeFrame.nilDereference(x.node))
	}
	return fixed(held).at(x.node)
}

// container returns x ready to be indexed, sliced, measured or ranged over. It looks through an
// interface, and through a pointer to a map or slice, which is how an app exposes a map or a slice.
func (c *compiler) container(x operand) operand {
	x = c.concrete(x)
	if x.kind() == reflect.Pointer {
		if kind := x.typ.Elem().Kind(); kind == reflect.Map || kind == reflect.Slice {
			return dereference(x)
		}
	}
	return x
}

// tryCompileStatically compiles a piece in advance, and reports whether that was possible.
func (c *compiler) tryCompileStatically(compile func(*compiler)) (possible bool) {
	trial := *c
	trial.steps, trial.runtimeFrame = nil, nil
	defer func() {
		if reason := recover(); reason != nil && reason != (needsValue{}) {
			panic(reason)
		}
	}()
	compile(&trial)
	trial.steps, trial.runtimeFrame = append(c.steps, trial.steps...), c.runtimeFrame
	*c = trial
	return true
}

// compileAtRuntime returns a step that compiles a piece, with what is in scope now, and runs it.
func (c *compiler) compileAtRuntime(compile func(*compiler)) step {
	c.hasEffects = true // the piece is not compiled yet, so assume that it has effects
	c.escapeAll()
	snapshot := *c
	return func(f *frame) flow {
		size := len(f.slots)
		slots := size
		late := snapshot
		late.steps, late.slots, late.runtimeFrame = nil, &slots, f
		compile(&late)
		to := late.flush(f)
		f.slots = f.slots[:size]
		return to
	}
}

// runtimeStatement has n compiled at run time. The names it declares are in scope from here on, with no type yet.
func (c *compiler) runtimeStatement(n *syntax.Node) {
	var declared []*binding
	c.steps = append(c.steps, c.compileAtRuntime(func(runtimeFrame *compiler) {
		runtimeFrame.compileStatement(n)
		for _, b := range declared {
			from, to := runtimeFrame.bound(b.name).slot, b.slot
			runtimeFrame.emit(func(f *frame) { f.slots[to] = f.slots[from] })
		}
	}))
	if c.depth == 0 || n.Kind != "var" && n.Kind != "assign" {
		return
	}
	if n.Text == "=" {
		c.notePendingNames(n.List)
	}
	for _, name := range n.List {
		switch {
		case name.Kind != "name" || name.IsBlank():
		case n.Kind == "var" || n.Text == ":=" && c.boundHere(name.Text) == nil:
			c.bind(name, binding{slot: c.newSlot(), isRuntimeTyped: true})
			declared = append(declared, c.scope)
		}
	}
}

// notePendingNames notes the names that an assignment compiled at run time may declare as console variables.
func (c *compiler) notePendingNames(targets []*syntax.Node) {
	for _, target := range targets {
		if name := target.Unparen(); name.Kind == "name" && !name.IsBlank() {
			c.pendingNames = append(slices.Clip(c.pendingNames), name.Text)
		}
	}
}

// runtimeTypedVariable returns a variable that a statement compiled at run time declared.
func (c *compiler) runtimeTypedVariable(b *binding) operand {
	c.requireRuntime()
	c.flush(c.runtimeFrame)
	return slotValue(b.slot, c.runtimeFrame.slots[b.slot].Type()).asLocal()
}

// condition compiles a boolean that may be evaluated many times or never, so it carries its own
// steps instead of adding them to the statement's.
func (c *compiler) condition(compile func(*compiler) operand) operand {
	var x operand
	hasSteps := false
	prepare := c.separately(func() {
		if !c.tryCompileStatically(func(c *compiler) { x = boolean(compile(c)) }) {
			slot := c.newSlot()
			x = slotValue(slot, reflectx.Bool).asUntyped()
			c.steps = append(c.steps, c.compileAtRuntime(func(runtimeFrame *compiler) {
				test := read[bool](boolean(compile(runtimeFrame)))
				runtimeFrame.emit(func(f *frame) { f.slots[slot] = reflect.ValueOf(test(f)) })
			}))
		}
		hasSteps = len(c.steps) > 0
	})
	if !hasSteps {
		return x
	}
	test := read[bool](x)
	prepared := scalarOf(x.typ, func(f *frame) bool {
		prepare(f)
		return test(f)
	}).at(x.node)
	prepared.untyped = x.untyped
	return prepared
}

func boolean(x operand) operand {
	if x.kind() != reflect.Bool {
		panic(compileError(x.node, "%s is not a condition", x))
	}
	return x
}
