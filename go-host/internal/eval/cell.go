package eval

import (
	"reflect"
	"unsafe"
)

// A cell says where a variable of the console's is, or a field of such a variable. Loops spend most of their time on
// the numbers in cells, so such a number is read and stored in place, without reflect. The guard has no say in these
// variables.
type cell struct {
	address unsafe.Pointer // of a console variable. For a local it is nil, and the variable is in slot
	slot    int
	offset  uintptr
}

func (c cell) in(f *frame) unsafe.Pointer {
	if c.address != nil {
		return unsafe.Add(c.address, c.offset)
	}
	return unsafe.Add(unsafe.Pointer(f.slots[c.slot].UnsafeAddr()), c.offset)
}

// consoleVariable is the operand for an addressable value that the console owns.
func consoleVariable(v reflect.Value) operand {
	x := fixed(v).asLocal()
	x.cell = &cell{address: v.Addr().UnsafePointer()}
	return x
}

// field returns the cell of a field of the struct in c, which may be nil.
func (c *cell) field(field reflect.StructField) *cell {
	if c == nil {
		return nil
	}
	return &cell{c.address, c.slot, c.offset + field.Offset}
}

// isInCell reports whether x is a number that its cell holds exactly as a T. x's class must be T's.
func isInCell[T scalar](x operand) bool {
	return x.cell != nil && x.is(numbers) && x.typ.Size() == reflect.TypeFor[T]().Size()
}

// cellStore returns the step that stores x in target, or nil unless target is a number in a cell.
func cellStore(target, x operand) step {
	switch classOf(target.typ) {
	case signedClass:
		return cellStoreOf[int64](target, x)
	case unsignedClass:
		return cellStoreOf[uint64](target, x)
	case floatClass:
		return cellStoreOf[float64](target, x)
	}
	return nil
}

func cellStoreOf[T number](target, x operand) step {
	if !isInCell[T](target) {
		return nil
	}
	place, compute := *target.cell, read[T](x)
	return func(f *frame) flow {
		value := compute(f)
		*(*T)(place.in(f)) = value
		return next
	}
}
