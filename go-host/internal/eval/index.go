package eval

import (
	"go/constant"
	"math"
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// An entry is an element of a map.
type entry struct{ table, key operand }

func (c *compiler) index(n *syntax.Node, isCalled bool) operand {
	x := c.expression(n.X)
	if x.mode == genericMode {
		return c.withTypeArguments(n, x, isCalled)
	} else if n.Kind == "instance" {
		panic(compileError(n, "%s is not generic, so it takes one index", n.X))
	}
	x = c.sequenceOrMap(c.single(x))
	if x.kind() == reflect.Map {
		return c.mapEntry(entry{x, c.coerce(c.value(n.Y), x.typ.Key(), "for a map key")})
	}
	highest := knownLength(x)
	if highest < math.MaxInt {
		highest--
	}
	position := c.integerValue(n.Y, highest)
	index, value, t := asInt(position), x.whole(), byteType
	if x.kind() != reflect.String {
		t = x.typ.Elem()
	}
	isCopy := x.kind() != reflect.Slice && (x.isLocal || x.mode != variableMode)
	element := sharedVariable(t, n, isCopy, func(f *frame) reflect.Value {
		i := index(f)
		v := value(f)
		if i < 0 || i >= v.Len() {
			panic(f.badIndex(n, position, i, v.Len()))
		}
		return v.Index(i)
	})
	if x.kind() == reflect.String {
		return element
	}
	if x.kind() == reflect.Slice {
		return element.asVariable()
	}
	return element.partOf(x)
}

// whole returns what to call to index or slice x. An array is used where it is, and not copied.
func (x operand) whole() func(*frame) reflect.Value {
	if x.kind() == reflect.Array {
		return x.location()
	}
	return x.value
}

// sequenceOrMap returns x as a string, slice, array or map.
func (c *compiler) sequenceOrMap(x operand) operand {
	x = c.container(typed(x))
	if pointsToArray(x) {
		x = dereference(x)
	}
	switch x.kind() {
	case reflect.String, reflect.Slice, reflect.Array, reflect.Map:
		return x
	}
	panic(compileError(x.node, "cannot index %s", x))
}

func pointsToArray(x operand) bool {
	return x.kind() == reflect.Pointer && x.typ.Elem().Kind() == reflect.Array
}

// knownLength is the length of an array or a constant string; for the rest it is as large as can be.
func knownLength(x operand) int {
	switch {
	case x.kind() == reflect.Array:
		return x.typ.Len()
	case x.mode == constantMode:
		return len(constant.StringVal(x.constant))
	}
	return math.MaxInt
}

// evaluateForLength evaluates an array of which only the length is wanted, if Go does: only when it has
// a call or a receive in it. It reports whether the array was evaluated. The array's own steps begin at firstStep.
func (c *compiler) evaluateForLength(array operand, firstStep int) bool {
	if len(c.steps) > firstStep && array.node.Contains(isCallOrReceive) {
		c.emit(func(f *frame) { array.location()(f) })
		return true
	}
	c.steps = c.steps[:min(firstStep, len(c.steps))]
	return false
}

func isCallOrReceive(n *syntax.Node) bool {
	return n.Kind == "call" || n.Kind == "unary" && n.Text == "<-"
}

func (c *compiler) mapEntry(e entry) operand {
	t := e.table.typ.Elem()
	lookUp := func(f *frame) (reflect.Value, bool) {
		table, key := f.stableCopy(e.table.value(f)), f.stableCopy(hashable(e.key, f))
		if v := f.mapIndex(e.table.node, table, key); v.IsValid() {
			return v, true
		}
		return reflect.Zero(t), false
	}
	return operand{
		mode: entryMode, typ: t, entry: &e,
		value: func(f *frame) reflect.Value {
			v, _ := lookUp(f)
			return v
		},
		commaOK: func() (operand, operand) { return c.hoistPair(t, lookUp) },
	}
}

// hashable evaluates a map key, which may hold in an interface a value that cannot be a key.
func hashable(key operand, f *frame) reflect.Value {
	v := key.value(f)
	if classOf(key.typ) == 0 {
		f.catchRuntimePanic(key.node, func() { _ = map[any]bool{v.Interface(): true} })
	}
	return v
}

// integerValue compiles an index or a size. If it is constant, it must lie between 0 and highest.
func (c *compiler) integerValue(n *syntax.Node, highest int) operand {
	x := c.value(n)
	if x.untyped {
		x = mustAssign(x, intType, "here")
	}
	if !x.is(integers) {
		panic(compileError(n, "%s must be an integer", x))
	}
	if x.mode == constantMode {
		i, exact := constant.Int64Val(x.constant)
		if exact && i < 0 {
			panic(compileError(n, "%s must not be negative", x.constant))
		}
		if !exact || i > int64(highest) {
			panic(compileError(n, "index %s is out of bounds", x.constant))
		}
	}
	return x
}

// asInt evaluates any integer as an int. A value that is too large for an int stays too large to be an index.
func asInt(x operand) func(*frame) int {
	if x.is(signedClass) {
		signed := read[int64](x)
		return func(f *frame) int { return int(max(min(signed(f), math.MaxInt), math.MinInt)) }
	}
	unsigned := read[uint64](x)
	return func(f *frame) int { return int(min(unsigned(f), math.MaxInt)) }
}

// checkAscending refuses constants that are out of order, as in s[2:1].
func checkAscending(bounds []operand, message string) {
	highest := 0
	for _, x := range bounds {
		if x.mode != constantMode {
			continue
		}
		if asInt(x)(nil) < highest {
			panic(compileError(x.node, "%s", message))
		}
		highest = asInt(x)(nil)
	}
}

func (c *compiler) slice(n *syntax.Node) operand {
	x := c.sequenceOrMap(c.value(n.X))
	t := x.typ
	switch {
	case x.kind() == reflect.Map, x.kind() == reflect.String && n.Max != nil:
		panic(compileError(n, "cannot slice %s like this", x))
	case x.kind() == reflect.Array && x.mode != variableMode:
		panic(compileError(n, "cannot slice %s, which has no address", x).WithHint("put it in a variable first"))
	case x.kind() == reflect.Array:
		t = reflect.SliceOf(t.Elem())
		x.escape()
	}

	var given [3]operand
	var bounds [3]func(*frame) int
	for i, bound := range []*syntax.Node{n.Low, n.High, n.Max} {
		if bound != nil {
			given[i] = c.integerValue(bound, knownLength(x))
			bounds[i] = asInt(given[i])
		}
	}
	checkAscending(given[:], "the slice's indices are out of order")

	whole := x.whole()
	return c.hoist(t, func(f *frame) reflect.Value {
		v := whole(f)
		capacity := v.Len()
		if v.Kind() == reflect.Slice {
			capacity = v.Cap()
		}
		at := [3]int{0, v.Len(), capacity}
		for i, bound := range bounds {
			if bound != nil {
				at[i] = bound(f)
			}
		}
		if at[0] < 0 || at[0] > at[1] || at[1] > at[2] || at[2] > capacity {
			panic(f.badBounds(n, v, given, at))
		}
		if v.Kind() == reflect.String {
			return reflectx.Snapshot(v).Slice(at[0], at[1])
		}
		if v.Kind() == reflect.Array && x.isLocal {
			f.markOwned(v.Addr())
		}
		return v.Slice3(at[0], at[1], at[2])
	})
}
