package eval

import (
	"go/constant"
	"reflect"
	"unicode"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// conversion compiles T(x).
func (c *compiler) conversion(n *syntax.Node, t reflect.Type) operand {
	if len(n.List) != 1 || n.Variadic {
		panic(compileError(n, "a conversion to %s takes one value", reflectx.Name(t)))
	}
	x := c.valueFor(n.List[0], t)
	if x.mode == constantMode && classOf(t) != 0 {
		return convertConstant(x, t)
	}
	if same, ok := assigned(x, t); ok {
		return operand{typ: t, value: same.value, scalar: same.scalar}
	}
	if x.is(stringClass) && isTextSlice(t) {
		return c.textToSlice(n, typed(x), t)
	}
	if is(t, stringClass) && isTextSlice(x.typ) {
		return sliceToText(x, t)
	}
	if x.mode == nilMode || x.retype != nil || !x.typ.ConvertibleTo(t) {
		panic(compileError(x.node, "cannot convert %s to %s", x, reflectx.Name(t)))
	}
	x = typed(x)
	c.checkKeepsSecrets(x, t)
	if is(t, reals) {
		switch classOf(x.typ) {
		case signedClass:
			return convertReal(read[int64](x), t)
		case unsignedClass:
			return convertReal(read[uint64](x), t)
		case floatClass:
			return convertReal(read[float64](x), t)
		}
	}
	value := x.value
	return computed(t, func(f *frame) reflect.Value {
		v := value(f)
		if !v.CanConvert(t) {
			panic(f.sliceTooShort(n, v.Len(), t))
		}
		if t.Kind() == reflect.Array && v.Kind() == reflect.Slice {
			v = f.copyForBulkRead(n, v)
		}
		return v.Convert(t)
	})
}

// isTextSlice reports whether t is a slice of bytes or runes. Unlike reflect, Go converts between such a slice and a
// string even if its elements have a type of their own.
func isTextSlice(t reflect.Type) bool {
	return t != nil && t.Kind() == reflect.Slice && (t.Elem().Kind() == reflect.Uint8 || t.Elem().Kind() == reflect.Int32)
}

func plainTextSlice(t reflect.Type) reflect.Type {
	if reflectx.IsBytes(t) {
		return reflect.SliceOf(byteType)
	}
	return reflect.SliceOf(runeType)
}

func (c *compiler) textToSlice(at *syntax.Node, text operand, t reflect.Type) operand {
	plain := plainTextSlice(t)
	return c.hoist(t, func(f *frame) reflect.Value {
		v := text.value(f)
		f.allocationLimit.check(at, v.Len(), t.Elem().Size())
		return f.markOwned(reflectx.Reinterpret(v.Convert(plain), t))
	})
}

func sliceToText(slice operand, t reflect.Type) operand {
	plain := plainTextSlice(slice.typ)
	return computed(t, func(f *frame) reflect.Value { return reflectx.Reinterpret(slice.value(f), plain).Convert(t) })
}

func convertConstant(x operand, t reflect.Type) operand {
	if value, fits := representable(x.constant, t); fits {
		return constantOf(t, value)
	}
	switch {
	case x.is(integers) && is(t, stringClass):
		r := unicode.ReplacementChar
		if code, exact := constant.Uint64Val(x.constant); exact && code <= unicode.MaxRune {
			r = rune(code)
		}
		return constantOf(t, constant.MakeString(string(r)))
	case x.is(numbers) && is(t, numbers):
		panic(mismatch(x.asUntyped(), t, "here"))
	}
	panic(compileError(x.node, "cannot convert %s to %s", x, reflectx.Name(t)))
}

// convertReal leaves each conversion to Go itself. reflect would round an int64 twice on its way to
// float32, and treats a float that is out of range differently.
func convertReal[From integer | float64](from func(*frame) From, t reflect.Type) operand {
	switch t.Kind() {
	case reflect.Int8:
		return scalarOf(t, func(f *frame) int64 { return int64(int8(from(f))) })
	case reflect.Int16:
		return scalarOf(t, func(f *frame) int64 { return int64(int16(from(f))) })
	case reflect.Int32:
		return scalarOf(t, func(f *frame) int64 { return int64(int32(from(f))) })
	case reflect.Int, reflect.Int64:
		return narrowed(t, func(f *frame) int64 { return int64(from(f)) })
	case reflect.Uint8:
		return scalarOf(t, func(f *frame) uint64 { return uint64(uint8(from(f))) })
	case reflect.Uint16:
		return scalarOf(t, func(f *frame) uint64 { return uint64(uint16(from(f))) })
	case reflect.Uint32:
		return scalarOf(t, func(f *frame) uint64 { return uint64(uint32(from(f))) })
	case reflect.Float32:
		return scalarOf(t, func(f *frame) float64 { return float64(float32(from(f))) })
	case reflect.Float64:
		return scalarOf(t, func(f *frame) float64 { return float64(from(f)) })
	}
	return narrowed(t, func(f *frame) uint64 { return uint64(from(f)) })
}

// assertion compiles x.(T).
func (c *compiler) assertion(n *syntax.Node) operand {
	x := c.interfaceValue(n.X)
	t := c.assertedType(x, n.Type)
	mustHold := true
	value, ok := c.hoistPair(t, func(f *frame) (reflect.Value, bool) {
		v := x.value(f)
		held, ok := assert(v, t)
		if !ok && mustHold {
			panic(f.badAssertion(n, v, t))
		}
		return held, ok
	})
	result := value
	result.commaOK = func() (operand, operand) {
		mustHold = false
		return value, ok
	}
	return result
}

func (c *compiler) interfaceValue(n *syntax.Node) operand {
	x := c.value(n)
	if x.kind() != reflect.Interface {
		panic(compileError(n, "%s is not an interface", x))
	}
	return x
}

// assertedType compiles a type that the interface x could hold.
func (c *compiler) assertedType(x operand, n *syntax.Node) reflect.Type {
	t := c.typ(n)
	if t.Kind() != reflect.Interface && !t.Implements(x.typ) {
		panic(compileError(n, "impossible type assertion: %s does not implement %s", reflectx.Name(t), x.typeName()))
	}
	return t
}

// assert returns what the interface v holds as a t, or t's zero value.
func assert(v reflect.Value, t reflect.Type) (reflect.Value, bool) {
	if held := v.Elem(); held.IsValid() {
		if held.Type() == t {
			return held, true
		}
		if t.Kind() == reflect.Interface && held.Type().Implements(t) {
			return held.Convert(t), true
		}
	}
	return reflect.Zero(t), false
}

// hoistPair is hoist for the two values of a comma-ok form.
func (c *compiler) hoistPair(t reflect.Type, compute func(*frame) (reflect.Value, bool)) (value, ok operand) {
	okSlot := c.newSlot()
	value = c.hoist(t, func(f *frame) reflect.Value {
		v, ok := compute(f)
		f.slots[okSlot] = reflect.ValueOf(ok)
		return v
	})
	return value, slotValue(okSlot, reflectx.Bool).asUntyped()
}
