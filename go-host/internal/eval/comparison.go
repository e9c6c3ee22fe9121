package eval

import (
	"go/constant"
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

func comparison(at *syntax.Node, op string, x, y operand) operand {
	equality := op == "==" || op == "!="
	if equality && (x.mode == nilMode || y.mode == nilMode) {
		return truth(op, isNil(at, x, y))
	} else if !equality {
		checkNoInterface(at, op, x, y)
	}
	x, y = matched(x, y)
	for _, side := range []operand{x, y} {
		if !equality {
			checkOperator(at, op, side)
		} else if !side.typ.Comparable() {
			panic(compileError(at, "%s cannot be compared", side))
		}
	}
	if !x.untyped && !y.untyped {
		if same, ok := assigned(x, y.typ); ok {
			x = same
		} else if same, ok := assigned(y, x.typ); ok {
			y = same
		}
	}
	checkSameType(at, x, y)
	if x.mode == constantMode && y.mode == constantMode {
		holds := constant.Compare(x.constant, operators[op].token, y.constant)
		return untypedConstant(reflectx.Bool, constant.MakeBool(holds))
	}

	x, y = typed(x), typed(y)
	switch classOf(x.typ) {
	case signedClass:
		return order(op, read[int64](x), read[int64](y))
	case unsignedClass:
		return order(op, read[uint64](x), read[uint64](y))
	case floatClass:
		return order(op, read[float64](x), read[float64](y))
	case stringClass:
		return order(op, read[string](x), read[string](y))
	}
	return truth(op, func(f *frame) bool { return f.equal(at, x.value(f), y.value(f)) })
}

func (f *frame) equal(at *syntax.Node, a, b reflect.Value) (same bool) {
	f.catchRuntimePanic(at, func() { same = a.Interface() == b.Interface() })
	return same
}

func isNil(at *syntax.Node, x, y operand) func(*frame) bool {
	if x.mode == nilMode {
		x = y
	}
	if x.mode == nilMode || !reflectx.CanBeNil(x.typ) {
		panic(compileError(at, "%s cannot be compared with nil", x))
	}
	return func(f *frame) bool { return x.value(f).IsNil() }
}

// truth returns test as an untyped boolean, negated if op is "!=".
func truth(op string, test func(*frame) bool) operand {
	if op == "!=" {
		return truth("", func(f *frame) bool { return !test(f) })
	}
	return scalarOf(reflectx.Bool, test).asUntyped()
}

func order[T integer | float64 | string](op string, x, y func(*frame) T) operand {
	switch op {
	case "<":
		return truth(op, func(f *frame) bool { return x(f) < y(f) })
	case "<=":
		return truth(op, func(f *frame) bool { return x(f) <= y(f) })
	case ">":
		return truth(op, func(f *frame) bool { return x(f) > y(f) })
	case ">=":
		return truth(op, func(f *frame) bool { return x(f) >= y(f) })
	}
	return truth(op, func(f *frame) bool { return x(f) == y(f) })
}

// logical compiles && and ||. Go orders them with the calls around them, so they are hoisted too.
func (c *compiler) logical(n *syntax.Node) operand {
	x := boolean(c.value(n.X))
	x, y := matched(x, c.condition(func(c *compiler) operand { return c.value(n.Y) }))
	checkSameType(n, x, y)
	if x.mode == constantMode && y.mode == constantMode {
		return foldArithmetic(n, n.Text, x, y)
	}
	left, right := read[bool](x), read[bool](y)
	test := func(f *frame) bool { return left(f) && right(f) }
	if n.Text == "||" {
		test = func(f *frame) bool { return left(f) || right(f) }
	}
	yes, no := materialize(x.typ, constant.MakeBool(true)), reflect.Zero(x.typ)
	result := c.hoist(x.typ, func(f *frame) reflect.Value {
		if test(f) {
			return yes
		}
		return no
	})
	result.untyped = x.untyped
	return result
}
