package eval

import (
	"fmt"
	"reflect"
	"runtime"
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

func (f *frame) badIndex(at *syntax.Node, index, length int) any {
	value := panicOf(func() { _ = make([]struct{}, length)[index] })
	return f.runtimeError(at, value, "index out of range [%d] with length %d", index, length)
}

func (f *frame) badBounds(at *syntax.Node, v reflect.Value, bounds [3]int) any {
	size, measure := v.Len(), "length"
	if v.Kind() == reflect.Slice {
		size, measure = v.Cap(), "capacity"
	}
	value := panicOf(func() {
		switch {
		case at.Max != nil:
			_ = make([]struct{}, size)[bounds[0]:bounds[1]:bounds[2]]
		case v.Kind() == reflect.Slice:
			_ = make([]struct{}, size)[bounds[0]:bounds[1]]
		default:
			_ = string(make([]byte, size))[bounds[0]:bounds[1]]
		}
	})
	return f.runtimeError(at, value, "slice bounds out of range [%d:%d] with %s %d", bounds[0], bounds[1], measure, size)
}

func (f *frame) badSliceSize(at *syntax.Node, length, capacity int) any {
	value := panicOf(func() { runtime.KeepAlive(make([]struct{}, length, capacity)) })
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

// A runtimeText is a runtime.Error for the failures that Go cannot be made to repeat.
type runtimeText string

func (runtimeText) RuntimeError()   {}
func (t runtimeText) Error() string { return "runtime error: " + string(t) }

func (f *frame) sliceTooShort(at *syntax.Node, length int, t reflect.Type) any {
	value := runtimeText(fmt.Sprintf("cannot convert slice with length %d to array or pointer to array with length %d", length, reflectx.Indirect(t).Len()))
	return f.runtimeError(at, value, "cannot convert slice with length %d to %s", length, reflectx.Name(t))
}

func (f *frame) yieldAfterEnd(at *syntax.Node) any {
	value := runtimeText("range function continued iteration after function for loop body returned false")
	return f.runtimeError(at, value, "range function continued iteration after the loop had ended")
}
