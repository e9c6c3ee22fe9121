package eval

import (
	"go/constant"
	"go/token"
	"math"
	"reflect"

	"instructor/internal/syntax"
)

var (
	float32Type   = reflect.TypeFor[float32]()
	complex64Type = reflect.TypeFor[complex64]()
)

// minOrMax compiles min and max.
func (c *compiler) minOrMax(n *syntax.Node) operand {
	args := c.builtinArguments(n, 1, math.MaxInt)
	for _, arg := range args {
		if !arg.is(ordered) {
			panic(badArgument(n, arg))
		}
	}
	best := args[0]
	for _, arg := range args[1:] {
		best = minOrMaxOfTwo(n, builtinName(n) == "min", best, arg)
	}
	if best.mode == constantMode {
		return best
	}
	return c.spill(typed(best))
}

func minOrMaxOfTwo(n *syntax.Node, least bool, x, y operand) operand {
	x, y = matched(x, y)
	checkSameType(n, x, y)
	switch {
	case x.mode == constantMode && y.mode == constantMode:
		if constant.Compare(y.constant, token.LSS, x.constant) == least {
			return y
		}
		return x
	case x.untyped:
		return untypedNonConstant(x.typ, func(t reflect.Type) operand {
			return minOrMaxOfTwo(n, least, mustAssign(x, t, "here"), mustAssign(y, t, "here"))
		}).at(n)
	case x.is(signedClass):
		return choose[int64](least, x, y)
	case x.is(unsignedClass):
		return choose[uint64](least, x, y)
	case x.is(floatClass):
		return choose[float64](least, x, y)
	}
	return choose[string](least, x, y)
}

func choose[T integer | float64 | string](least bool, x, y operand) operand {
	a, b := read[T](x), read[T](y)
	if least {
		return scalarOf(x.typ, func(f *frame) T { return min(a(f), b(f)) })
	}
	return scalarOf(x.typ, func(f *frame) T { return max(a(f), b(f)) })
}

func (c *compiler) complex(n *syntax.Node) operand {
	args := c.builtinArguments(n, 2, 2)
	re, im := matched(args[0], args[1])
	checkSameType(n, re, im)
	if re.untyped && re.mode == constantMode && im.mode == constantMode && re.is(numbers) {
		return untypedConstant(complexType, makeComplex(realConstant(n, re), realConstant(n, im)))
	}
	if !re.is(floatClass) || re.untyped {
		panic(badArgument(n, re))
	}
	t := complexType
	if re.kind() == reflect.Float32 {
		t = complex64Type
	}
	if re.mode == constantMode && im.mode == constantMode {
		return constantOf(t, makeComplex(re.constant, im.constant))
	}
	a, b := read[float64](re), read[float64](im)
	return c.spill(scalarOf(t, func(f *frame) complex128 { return complex(a(f), b(f)) }))
}

func realConstant(n *syntax.Node, x operand) constant.Value {
	value := constant.ToFloat(x.constant)
	if value.Kind() != constant.Float {
		panic(badArgument(n, x))
	}
	return value
}

// complexPart compiles real and imag.
func (c *compiler) complexPart(n *syntax.Node) operand {
	x := c.builtinArguments(n, 1, 1)[0]
	isConstant := x.mode == constantMode
	if !(x.is(complexClass) && !x.untyped) && !(isConstant && x.untyped && x.is(numbers)) {
		panic(badArgument(n, x))
	}
	t := floatType
	if x.kind() == reflect.Complex64 {
		t = float32Type
	}
	exact, part := constant.Real, func(z complex128) float64 { return real(z) }
	if builtinName(n) == "imag" {
		exact, part = constant.Imag, func(z complex128) float64 { return imag(z) }
	}
	if isConstant {
		return folded(n, operand{typ: t, untyped: x.untyped}, exact(x.constant))
	}
	whole := read[complex128](x)
	return c.spill(scalarOf(t, func(f *frame) float64 { return part(whole(f)) }))
}
