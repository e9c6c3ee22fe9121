package eval

import (
	"go/constant"
	"math"
	"math/big"
	"reflect"
	"strconv"
	"time"

	"instructor/internal/fault"
	"instructor/internal/library"
	"instructor/internal/reflectx"
)

// fromScanner compiles the making of a column type, one with a Scan method, from nil, a bool, a number or
// a time. Strings go through fromText, which has other ways to try first.
func (c *compiler) fromScanner(x operand, t reflect.Type) (operand, bool) {
	column := reflectx.Indirect(t)
	isScannable := x.mode == nilMode || x.is(boolClass|reals) || x.typ == reflect.TypeFor[time.Time]()
	if !isScannable || !library.IsScanner(column) || x.is(numbers) && is(column, numbers) {
		return operand{}, false
	}
	var forms func(*frame) []any
	switch {
	case x.mode == nilMode:
		forms = func(*frame) []any { return []any{nil} }
	case x.mode == constantMode && x.untyped && x.is(reals):
		forms = func(*frame) []any { return constantForms(x.constant) }
	default:
		value := typed(x).value
		forms = func(f *frame) []any { return valueForms(value(f)) }
	}

	c.hasEffects = true // Scan may be the app's code
	return c.hoist(t, func(f *frame) reflect.Value {
		given, scanned := forms(f), reflect.New(column)
		f.checkpoint(x.node)
		if err := library.Scan(scanned.Elem(), given...); err != nil {
			panic(fault.New(fault.Returned, x.node, "cannot use %s as %s: %v", x.node, reflectx.Name(t), err))
		}
		v, _ := adapt(scanned, t)
		return v
	}).at(x.node), true
}

// constantForms puts a fraction's digits before its float64, so that a decimal gets them all.
func constantForms(number constant.Value) []any {
	if whole := constant.ToInt(number); whole.Kind() == constant.Int {
		if n, fits := constant.Int64Val(whole); fits {
			return valueForms(reflect.ValueOf(n))
		}
		return textForms(whole.ExactString())
	}
	nearest, _ := constant.Float64Val(number)
	if fraction, ok := constant.Val(number).(*big.Rat); ok {
		if digits, isExact := fraction.FloatPrec(); isExact {
			return append(textForms(fraction.FloatString(digits)), nearest)
		}
	}
	return valueForms(reflect.ValueOf(nearest))
}

func valueForms(v reflect.Value) []any {
	switch {
	case v.CanUint() && v.Uint() > math.MaxInt64:
		return textForms(strconv.FormatUint(v.Uint(), 10))
	case v.CanUint():
		return valueForms(reflect.ValueOf(int64(v.Uint())))
	case v.CanInt():
		return append([]any{v.Int()}, textForms(strconv.FormatInt(v.Int(), 10))...)
	case v.CanFloat():
		return append(textForms(strconv.FormatFloat(v.Float(), 'f', -1, v.Type().Bits())), v.Float())
	case v.Kind() == reflect.Bool:
		return []any{v.Bool()}
	}
	return []any{v.Interface()}
}

func textForms(text string) []any { return []any{text, []byte(text)} }
