package eval

import (
	"go/constant"
	"reflect"

	"instructor/internal/syntax"
)

func shift(at *syntax.Node, op string, x, y operand) operand {
	wholeConstant := x.mode == constantMode && x.untyped && constant.ToInt(x.constant).Kind() == constant.Int
	if !x.is(integers) && !wholeConstant {
		panic(compileError(x.node, "shifted operand %s must be an integer", x))
	}
	if y.mode == constantMode && y.is(reals) && constant.Sign(y.constant) < 0 {
		panic(compileError(y.node, "negative shift count %s", y))
	}
	if y.untyped {
		y = mustAssign(y, uintType, "for a shift count")
	}
	if !y.is(integers) {
		panic(compileError(y.node, "shift count %s must be an integer", y))
	}

	switch {
	case x.mode == constantMode && y.mode == constantMode:
		count, _ := constant.Uint64Val(y.constant)
		if count > maxConstantShift {
			panic(compileError(y.node, "shift count %s is too large", y))
		}
		if !x.is(integers) {
			x.typ = intType
		}
		return folded(at, x, constant.Shift(constant.ToInt(x.constant), operators[op].token, uint(count)))
	case x.untyped:
		return untypedNonConstant(x.typ, func(t reflect.Type) operand { return shift(at, op, mustAssign(x, t, "here"), y) })
	case x.is(signedClass):
		return narrowed(x.typ, shiftOperation(op, read[int64](x), shiftCount(y)))
	}
	return narrowed(x.typ, shiftOperation(op, read[uint64](x), shiftCount(y)))
}

func shiftCount(y operand) func(*frame) uint64 {
	if y.is(unsignedClass) {
		return read[uint64](y)
	}
	count, at := read[int64](y), y.node
	return func(f *frame) uint64 {
		n := count(f)
		if n < 0 {
			panic(f.negativeShift(at))
		}
		return uint64(n)
	}
}

func shiftOperation[T integer](op string, x func(*frame) T, count func(*frame) uint64) func(*frame) T {
	if op == "<<" {
		return func(f *frame) T { return x(f) << count(f) }
	}
	return func(f *frame) T { return x(f) >> count(f) }
}
