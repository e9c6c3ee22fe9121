package eval

import (
	"fmt"
	"reflect"

	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// maxCalls is how deep function literals may be inside one another.
const maxCalls = 10_000

// compileError is an error that the Go compiler would give.
func compileError(at *syntax.Node, format string, args ...any) *fault.Fault {
	return fault.New(fault.Compile, at, format, args...)
}

// An allocationLimit is the most bytes that may be asked for at once. Running out of memory is fatal in Go,
// so a large allocation must be refused in advance.
type allocationLimit uintptr

// noAllocationLimit leaves it to Go to refuse an allocation.
const noAllocationLimit allocationLimit = 0

// patchLimit is for what a live edit allocates as it is applied, which must not end the app.
const patchLimit allocationLimit = 1 << 30

// check refuses count elements of size bytes each if they are too many.
func (a allocationLimit) check(at *syntax.Node, count int, size uintptr) {
	if a != noAllocationLimit && size > 0 && uintptr(count) > uintptr(a)/size {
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
