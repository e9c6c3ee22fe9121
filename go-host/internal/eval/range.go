package eval

import (
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A source is something to range over: the types of its loop variables, and how to get their values.
// The values that walk yields may be reused, so the loop copies them.
type source struct {
	types []reflect.Type
	walk  func(f *frame, yield func(key, value reflect.Value) bool)
}

func (c *compiler) rangeStatement(n *syntax.Node) step {
	from := c.source(n)
	if len(n.List) > len(from.types) {
		panic(compileError(n.List[len(from.types)], "this range has %s at most", plural(len(from.types), "variable")))
	}
	var key, value *local
	var body step
	isOutermost := c.isOutermost()
	loop := c.within(n, func() {
		body = c.separately(func() {
			key, value = c.rangeVariables(n, from.types)
			c.siteIn(n, "range step")
			c.inScope(func() {
				c.statements(n.Body)
				c.sitesUpTo(n.End - 1)
			})
		})
	})

	isShared := c.sharesLoopVariables()
	assign := func(f *frame, variable *local, v reflect.Value, turn int) {
		if isShared && turn > 1 {
			f.slots[variable.slot].Set(v)
		} else {
			variable.renew(f).Set(v)
		}
	}

	return func(f *frame) flow {
		then, turns := next, f.newTurnCounter(isOutermost)
		state := &loopState{}
		defer state.noteFailure(f)
		from.walk(f, func(k, v reflect.Value) (again bool) {
			if state.turn++; state.turn == 1 {
				state.turns = f.turns
			}
			if value != nil {
				state.element = v
			}
			f.checkpoint(n)
			turns.next(f)
			if key != nil {
				assign(f, key, k, state.turn)
			}
			if value != nil {
				assign(f, value, v, state.turn)
			}
			again, then = loop.after(body(f))
			return again
		})
		state.hasEnded = true
		return then
	}
}

// rangeVariables returns the locals that each turn's key and value go to, or nil for a key or value that is not wanted.
// A range with = has hidden locals, and assigns from them.
func (c *compiler) rangeVariables(n *syntax.Node, types []reflect.Type) (key, value *local) {
	var locals [2]*local
	var values []operand
	if n.Text == ":=" {
		c.checkNewNames(n)
	}
	for i, variable := range n.List {
		name := variable
		if n.Text != ":=" {
			name = &syntax.Node{}
		} else if name.Kind != "name" {
			panic(notAName(name))
		}
		values = append(values, fixed(reflect.Zero(types[i])).at(variable))
		if !variable.IsBlank() {
			locals[i] = c.newLocal(name, types[i])
			values[i].value = slotValue(locals[i].slot, types[i]).value
		}
	}
	assign := func(c *compiler) { c.assign(n, func() []operand { return slices.Clone(values) }) }
	if n.Text == "=" && !c.tryCompileStatically(assign) {
		c.steps = append(c.steps, c.compileAtRuntime(assign))
		c.notePendingNames(n.List)
	}
	return locals[0], locals[1]
}

func (c *compiler) source(n *syntax.Node) source {
	stepsBefore := len(c.steps)
	x := c.container(c.value(n.X))
	if x.untyped && x.is(integers) && n.Text == "=" && len(n.List) == 1 {
		if counter := c.counter(n.List[0]); counter.is(integers) {
			x = mustAssign(x, counter.typ, "in range")
		}
	}
	x = typed(x)
	if pointsToArray(x) || x.kind() == reflect.Array {
		if len(n.List) < 2 || n.List[1].IsBlank() { // only the length matters, so not even nil fails
			c.evaluateForLength(x, stepsBefore)
			from := counting(fixed(reflect.ValueOf(reflectx.Indirect(x.typ).Len())))
			from.types = append(from.types, intType)
			return from
		}
	}
	switch kind := x.kind(); {
	case x.is(integers):
		return counting(x)
	case kind == reflect.String:
		return runes(x)
	case kind == reflect.Slice || kind == reflect.Array:
		return elements(n, x, false)
	case pointsToArray(x):
		return elements(n, dereference(x), true)
	case kind == reflect.Map:
		return entries(x)
	case kind == reflect.Chan:
		return received(n, c.channel(x, reflect.RecvDir, "range over"))
	}
	if types, ok := yieldedTypes(x.typ); ok {
		return yielded(n.X, c.callable(x), types)
	}
	panic(compileError(n.X, "cannot range over %s", x))
}

// counter compiles what a range assigns to, only to learn its type. A new name has no type yet.
func (c *compiler) counter(n *syntax.Node) (x operand) {
	if name := n.Unparen(); name.Kind != "name" {
		c.separately(func() { c.tryCompileStatically(func(c *compiler) { x = c.value(n) }) })
	} else if existing, _ := c.resolve(name); existing.mode == variableMode && !name.IsBlank() {
		x = existing
	}
	return x
}

func counting(x operand) source {
	count := asInt(x)
	return source{[]reflect.Type{x.typ}, func(f *frame, yield func(key, value reflect.Value) bool) {
		key := reflect.New(x.typ).Elem()
		f.turns = count(f)
		for i := range f.turns {
			if key.CanInt() {
				key.SetInt(int64(i))
			} else {
				key.SetUint(uint64(i))
			}
			if !yield(key, key) {
				return
			}
		}
	}}
}

func runes(x operand) source {
	return source{[]reflect.Type{intType, runeType}, func(f *frame, yield func(key, value reflect.Value) bool) {
		for i, r := range x.value(f).String() {
			if !yield(reflect.ValueOf(i), reflect.ValueOf(r)) {
				return
			}
		}
	}}
}

// elements ranges over a slice, or over an array: a copy of it, unless it was reached through a pointer.
func elements(n *syntax.Node, x operand, inPlace bool) source {
	wantsKey, wantsValue := len(n.List) > 0 && !n.List[0].IsBlank(), len(n.List) == 2 && !n.List[1].IsBlank()
	isCopy := x.kind() == reflect.Array && !inPlace
	return source{[]reflect.Type{intType, x.typ.Elem()}, func(f *frame, yield func(key, value reflect.Value) bool) {
		var all, value reflect.Value
		if inPlace {
			all = x.location()(f)
		} else {
			all = reflectx.Snapshot(x.value(f))
		}
		key := reflect.New(intType).Elem()
		f.turns = all.Len()
		for i := range all.Len() {
			if wantsValue {
				value = f.load(n.X, all.Index(i), isCopy)
			}
			if wantsKey {
				key.SetInt(int64(i))
			}
			if !yield(key, value) {
				return
			}
		}
	}}
}

func entries(x operand) source {
	return source{[]reflect.Type{x.typ.Key(), x.typ.Elem()}, func(f *frame, yield func(key, value reflect.Value) bool) {
		f.rangeMap(x.node, x.value(f), yield)
	}}
}

func received(at *syntax.Node, x operand) source {
	return source{[]reflect.Type{x.typ.Elem()}, func(f *frame, yield func(key, value reflect.Value) bool) {
		receive := reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflectx.Snapshot(x.value(f))}
		for {
			if v, ok := await(f, at, receive); !ok || !yield(v, v) {
				return
			}
		}
	}}
}

func yielded(at *syntax.Node, x operand, types []reflect.Type) source {
	return source{types, func(f *frame, yield func(key, value reflect.Value) bool) {
		iterator := x.value(f)
		if iterator.IsNil() {
			panic(f.nilDereference(at))
		}
		done := false
		f.checkpoint(at)
		f.call = at
		body := yieldFunc(iterator, func(values []reflect.Value) bool {
			if done {
				panic(f.yieldAfterEnd(at))
			}
			var pair [2]reflect.Value
			copy(pair[:], values)
			f.call = nil
			done = !yield(pair[0], pair[1])
			f.unlock()
			f.call = at
			return !done
		})
		iterator.Call([]reflect.Value{f.markOwned(body)})
		f.call, done = nil, true
	}}
}

// yieldedTypes returns what t yields if it is an iterator, a func(yield func(…) bool).
func yieldedTypes(t reflect.Type) ([]reflect.Type, bool) {
	if t.Kind() != reflect.Func || t.NumIn() != 1 || t.NumOut() != 0 || t.In(0).Kind() != reflect.Func {
		return nil, false
	}
	in, out := reflectx.Parameters(t.In(0))
	return in, len(in) <= 2 && len(out) == 1 && out[0] == reflectx.Bool
}

// yieldFunc returns yield as the function that an iterator takes.
func yieldFunc(iterator reflect.Value, yield func([]reflect.Value) bool) reflect.Value {
	return reflect.MakeFunc(iterator.Type().In(0), func(values []reflect.Value) []reflect.Value {
		return []reflect.Value{reflect.ValueOf(yield(values))}
	})
}

func iterate(iterator reflect.Value, yield func([]reflect.Value) bool) {
	iterator.Call([]reflect.Value{yieldFunc(iterator, yield)})
}
