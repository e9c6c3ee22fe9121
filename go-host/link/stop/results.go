package stop

import (
	"reflect"
	"unsafe"

	"instructor/internal/reflectx"
)

// neverSet is a branch that the compiler cannot rule out.
var neverSet struct {
	isSet bool
	sink  unsafe.Pointer
}

// copyResults copies the variables that pointers point to. It hides the pointers from escape analysis:
// a result on the heap costs every call an allocation, and makes its defer slow. No call may come between
// reading `words` and `hidden`, because a call can move the stack.
//
//go:norace
//go:nocheckptr
func copyResults(pointers []any) (values []reflect.Value) {
	for _, pointer := range pointers {
		if neverSet.isSet { // the copy outlives the call, so what the result points to must still escape
			neverSet.sink = *(*[2]*unsafe.Pointer)(unsafe.Pointer(&pointer))[1]
		}
		words := *(*[2]uintptr)(unsafe.Pointer(&pointer))
		hidden := *(*any)(unsafe.Pointer(&words))
		values = append(values, reflectx.Copy(reflect.ValueOf(hidden).Elem()))
	}
	return values
}
