package eval

import (
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A run-time failure has two forms: the console's message, which names the expression, and the value that Go would
// panic with. The second comes from making Go fail in the same way, so the value has the right type and text in every
// release.

// runtimeError returns what to panic with. In the app's code that is Go's value itself.
func (f *frame) runtimeError(at *syntax.Node, value any, format string, args ...any) any {
	if f != nil && f.isApp {
		f.call = at
		return value
	}
	failure := fault.New(fault.Runtime, at, format, args...)
	failure.Value = value
	return failure
}

func panicOf(fail func()) (value any) {
	defer func() { value = recover() }()
	fail()
	return nil
}

// catchRuntimePanic runs an operation that the Go runtime itself may refuse, such as hashing a slice.
func (f *frame) catchRuntimePanic(at *syntax.Node, operation func()) {
	if value := panicOf(operation); value != nil {
		panic(f.runtimeError(at, value, "%s", strings.TrimPrefix(fmt.Sprint(value), "runtime error: ")))
	}
}

// These are variables so that the compiler does not see the failures coming.
var (
	nilPointer *int
	nilMap     map[int]int
	zeroInt    int
)

func (f *frame) nilDereference(at *syntax.Node) any {
	return f.runtimeError(at, panicOf(func() { *nilPointer = 0 }), "nil pointer dereference: %s is nil", at)
}

func (f *frame) nilMapStore(table *syntax.Node) any {
	return f.runtimeError(table, panicOf(func() { nilMap[0] = 0 }), "assignment to entry in nil map: %s is nil", table)
}

func (f *frame) divisionByZero(at *syntax.Node) any {
	return f.runtimeError(at, panicOf(func() { _ = 1 / zeroInt }), "integer divide by zero")
}

func (f *frame) negativeShift(at *syntax.Node) any {
	return f.runtimeError(at, panicOf(func() { _ = zeroInt << (zeroInt - 1) }), "negative shift amount")
}

// exactly returns what Go's panic shows of an index. asInt would have cut an unsigned index down to an int.
func exactly(f *frame, x operand, cut int) (unsigned uint64, isUnsigned bool) {
	if x.typ == nil || !x.is(unsignedClass) {
		return uint64(cut), false
	}
	return read[uint64](x)(f), true
}

func (f *frame) badIndex(at *syntax.Node, x operand, index, length int) any {
	value := panicOf(func() { _ = make([]struct{}, length)[index] })
	if unsigned, isUnsigned := exactly(f, x, index); isUnsigned {
		value = panicOf(func() { _ = make([]struct{}, length)[unsigned] })
	}
	return f.runtimeError(at, value, "index out of range [%d] with length %d", index, length)
}

// badBounds takes the bounds as they were given, of which any may be absent, and as ints.
func (f *frame) badBounds(at *syntax.Node, v reflect.Value, given [3]operand, bounds [3]int) any {
	size, measure := v.Len(), "length"
	if v.Kind() == reflect.Slice {
		size, measure = v.Cap(), "capacity"
	}
	value := boundsPanic(at, v, size, bounds)
	if slices.Min(bounds[:]) >= 0 {
		var unsigned [3]uint64
		for i := range unsigned {
			unsigned[i], _ = exactly(f, given[i], bounds[i])
		}
		value = boundsPanic(at, v, size, unsigned)
	}
	return f.runtimeError(at, value, "slice bounds out of range [%d:%d] with %s %d", bounds[0], bounds[1], measure, size)
}

func boundsPanic[T int | uint64](at *syntax.Node, v reflect.Value, size int, bounds [3]T) any {
	return panicOf(func() {
		switch isSlice := v.Kind() == reflect.Slice; {
		case at.Max != nil && !isSlice && bounds[2] > T(size):
			panic(withBounds(panicOf(func() { _ = new([0]struct{})[:0:bounds[2]] }), "y", size))
		case at.Max != nil:
			_ = make([]struct{}, size)[bounds[0]:bounds[1]:bounds[2]]
		case isSlice:
			_ = make([]struct{}, size)[bounds[0]:bounds[1]]
		default:
			_ = string(make([]byte, size))[bounds[0]:bounds[1]]
		}
	})
}

// withBounds changes one number in the runtime's error, where only a constant could have given that number.
func withBounds(failure any, field string, n int) any {
	changed := reflectx.Copy(reflect.ValueOf(failure))
	if found, ok := changed.Type().FieldByName(field); ok && is(found.Type, signedClass) {
		reflectx.Field(changed, found.Index[0]).SetInt(int64(n))
	}
	return changed.Interface()
}

// maxAllocation is the most bytes that Go's runtime would try to allocate.
const maxAllocation = min(1<<48, math.MaxUint)

func isTooMany(count int, size uintptr) bool {
	return size > 0 && uint64(count) > maxAllocation/uint64(size)
}

func (f *frame) badSliceSize(at *syntax.Node, length, capacity int, size uintptr) any {
	failing := []int{0, -1}
	if length < 0 || isTooMany(length, size) {
		failing[0] = -1
	}
	value := panicOf(func() { runtime.KeepAlive(make([]struct{}, failing[0], failing[1])) })
	return f.runtimeError(at, value, "makeslice: len %d out of range with cap %d", length, capacity)
}

func (f *frame) badChannelSize(at *syntax.Node) any {
	return f.runtimeError(at, panicOf(func() { close(make(chan int, zeroInt-1)) }), "makechan: size out of range")
}

func (f *frame) badAssertion(at *syntax.Node, v reflect.Value, t reflect.Type) any {
	held := "nil"
	if !v.IsNil() {
		held = reflectx.Name(v.Elem().Type())
	}
	return f.runtimeError(at, reflectx.AssertionError(v, t), "interface conversion: %s is %s, not %s", at.X, held, reflectx.Name(t))
}

func (f *frame) sliceTooShort(at *syntax.Node, length int, t reflect.Type) any {
	const wanted = math.MaxInt
	value := withBounds(panicOf(func() { _ = (*[wanted]struct{})(make([]struct{}, length)) }), "x", reflectx.Indirect(t).Len())
	return f.runtimeError(at, value, "cannot convert slice with length %d to %s", length, reflectx.Name(t))
}

// yieldAfterEnd cannot make Go fail, since Go 1.22 has no range over a function. The error has the type of any other
// that the runtime has no numbers for.
func (f *frame) yieldAfterEnd(at *syntax.Node) any {
	text := reflect.ValueOf("range function continued iteration after function for loop body returned false")
	value := text.Convert(reflect.TypeOf(panicOf(func() { _ = 1 / zeroInt }))).Interface()
	return f.runtimeError(at, value, "range function continued iteration after the loop had ended")
}
