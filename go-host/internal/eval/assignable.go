package eval

import (
	"go/constant"
	"reflect"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
)

// assigned returns x as a value of type t, if Go would let it be assigned to one.
func assigned(x operand, t reflect.Type) (operand, bool) {
	switch {
	case x.mode == genericMode:
		return x, false
	case x.mode == nilMode:
		return fixed(reflect.Zero(t)).at(x.node), reflectx.CanBeNil(t)
	case x.untyped && t.Kind() == reflect.Interface:
		typed, fits := typedAs(x, x.typ)
		if !fits {
			return x, false
		}
		return assigned(typed, t)
	case x.untyped:
		return typedAs(x, t)
	case x.typ == t:
		return x, true
	case !x.typ.AssignableTo(t):
		return x, false
	}
	value := x.value
	converted := computed(t, func(f *frame) reflect.Value {
		v := reflect.New(t).Elem()
		v.Set(value(f))
		return v
	}).at(x.node)
	converted.constant = x.constant // no longer a constant, but it still counts as a duplicate key
	return converted, true
}

// typedAs gives an untyped operand the basic type t.
func typedAs(x operand, t reflect.Type) (operand, bool) {
	switch {
	case x.mode == constantMode:
		if value, fits := representable(x.constant, t); fits {
			typed := fixed(materialize(t, value)).at(x.node)
			typed.mode, typed.constant = constantMode, value
			return typed, true
		}
	case x.retype != nil:
		if is(t, numbers) {
			return x.retype(t).at(x.node), true
		}
	case is(t, boolClass):
		return scalarOf(t, read[bool](x)).at(x.node), true
	}
	return x, false
}

func assignable(x operand, t reflect.Type) bool {
	_, ok := assigned(x, t)
	return ok
}

// mustAssign is assigned, or the compiler's error. where completes the error: "in return statement".
func mustAssign(x operand, t reflect.Type, where string) operand {
	converted, ok := assigned(x, t)
	if !ok {
		panic(mismatch(x, t, where))
	}
	return converted
}

// typed returns x with its default type if x is untyped.
func typed(x operand) operand {
	switch {
	case x.mode == nilMode:
		panic(compileError(x.node, "use of untyped nil"))
	case x.untyped:
		return mustAssign(x, x.typ, "here")
	}
	return x
}

func mismatch(x operand, t reflect.Type, where string) *fault.Fault {
	if x.untyped && t.Kind() == reflect.Interface && t.NumMethod() == 0 {
		t = x.typ
	}
	if x.mode == constantMode && x.untyped && x.is(numbers) && is(t, numbers) {
		if overflows(x.constant, t) {
			return compileError(x.node, "constant %s overflows %s", x.constant, reflectx.Name(t))
		}
		return compileError(x.node, "constant %s would be truncated to fit %s", x.constant, reflectx.Name(t))
	}
	f := compileError(x.node, "cannot use %s as %s %s", x, reflectx.Name(t), where)
	switch {
	case x.mode == nilMode || x.untyped:
	case x.is(reals) && is(t, reals):
		f.WithHint("convert it: %s(%s)", reflectx.Name(t), x.node)
	case x.kind() == reflect.Pointer && x.typ.Elem() == t:
		f.WithHint("follow the pointer: *%s", x.node)
	case t.Kind() == reflect.Interface && reflect.PointerTo(x.typ).Implements(t):
		f.WithHint("its methods take a pointer: &%s", x.node)
	}
	return f
}

// overflows tells, of a number that t cannot represent, whether it is out of range, rather than truncated.
func overflows(value constant.Value, t reflect.Type) bool {
	if is(t, integers) {
		return constant.ToInt(value).Kind() == constant.Int
	}
	return is(t, complexClass) || constant.ToFloat(value).Kind() == constant.Float
}

// matched gives the two sides of an operator one type where one of them is untyped.
func matched(x, y operand) (operand, operand) {
	switch {
	case x.untyped && y.untyped:
		if x.is(numbers) && y.is(numbers) {
			if untypedRanks[x.typ] < untypedRanks[y.typ] {
				x.typ = y.typ
			}
			y.typ = x.typ
		}
	case x.untyped:
		x = adapted(x, y.typ)
	case y.untyped:
		y = adapted(y, x.typ)
	}
	return x, y
}

// adapted gives untyped x the type t if they are of one family, and otherwise leaves the mismatch
// for the operator to report.
func adapted(x operand, t reflect.Type) operand {
	related := classOf(x.typ) == classOf(t) || x.is(numbers) && is(t, numbers)
	if related || t != nil && t.Kind() == reflect.Interface {
		return mustAssign(x, t, "here")
	}
	return x
}
