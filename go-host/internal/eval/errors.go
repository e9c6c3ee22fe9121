package eval

import (
	"fmt"
	"reflect"
	"strings"

	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// maxCalls is how deep function literals may be inside one another.
const maxCalls = 10_000

// compileError is an error that the Go compiler would give.
func compileError(at *syntax.Node, format string, args ...any) *fault.Fault {
	return fault.New(fault.Compile, at, format, args...)
}

// runtimeError is a panic that the Go runtime would raise.
func runtimeError(at *syntax.Node, format string, args ...any) *fault.Fault {
	return fault.New(fault.Runtime, at, format, args...)
}

func nilDereference(at *syntax.Node) *fault.Fault {
	return runtimeError(at, "nil pointer dereference: %s is nil", at)
}

// catchRuntimePanic runs an operation that the Go runtime itself may refuse, such as hashing a slice.
func catchRuntimePanic(at *syntax.Node, operation func()) {
	defer func() {
		if reason := recover(); reason != nil {
			panic(runtimeError(at, "%s", strings.TrimPrefix(fmt.Sprint(reason), "runtime error: ")))
		}
	}()
	operation()
}

// An allocationLimit is the most bytes that may be asked for at once. Running out of memory is fatal in Go,
// so it has to be foreseen.
type allocationLimit uintptr

// check refuses count elements of size bytes each if they are too many.
func (a allocationLimit) check(at *syntax.Node, count int, size uintptr) {
	if size > 0 && uintptr(count) > uintptr(a)/size {
		limit := fmt.Sprint(a>>20, " MiB")
		if a >= 1<<30 {
			limit = fmt.Sprint(a>>30, " GiB")
		}
		panic(fault.New(fault.Limit, at, "this is over the limit of %s for one allocation", limit))
	}
}

// checkReturned fails the statement if the error that a call returned is not nil.
func checkReturned(call *syntax.Node, err reflect.Value) {
	if !err.IsNil() {
		panic(fault.New(fault.Returned, call, "%v", err.Interface()))
	}
}

func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
