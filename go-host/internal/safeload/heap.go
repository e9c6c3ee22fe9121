package safeload

import "unsafe"

// An object is a block of the heap, as far as one pointer into it can tell.
type object struct {
	size   uintptr // its size class, which may be a little more than was asked for
	offset uintptr // of the pointer
}

const (
	// Go packs values with no pointers in them into blocks of this size.
	tinyBlock = 16
	// Above this, an object with pointers starts with a header of 8 bytes.
	largestHeaderless = 512
	largestSizeClass  = 32 << 10
	pageSize          = 8 << 10
)

func (o object) holds(size uintptr) bool { return size <= o.size-o.offset }

// isFilledBy reports whether the allocator would give just such an object for that many bytes.
func (o object) isFilledBy(size uintptr) bool {
	switch {
	case !o.holds(size):
		return false
	case o.size <= tinyBlock:
		return true
	case o.size <= largestHeaderless:
		return o.offset == 0 && o.size-size < max(tinyBlock, o.size/8)
	case o.size <= largestSizeClass:
		return o.offset <= 8 && o.size-size < o.size/6
	}
	return o.offset == 0 && o.size-size < pageSize
}

// fits is false for words that are certainly torn.
func (v variable) fits(w words) bool {
	size, mayBeNil := v.bytesFor(w.shape)
	if w.length > w.shape || w.pointer == nil {
		return w.length <= w.shape && mayBeNil
	}
	o, inHeap := objectAt(w.pointer)
	return !inHeap || o.holds(size)
}

// fills is true for words that are very likely whole: empty, or just the size of their heap object.
func (v variable) fills(w words) bool {
	size, _ := v.bytesFor(w.shape)
	o, inHeap := objectAt(w.pointer)
	return w.shape == 0 || inHeap && size > 0 && o.isFilledBy(size)
}

// leavesRoom is true for words that lead into a heap object that is known to be larger than their shape.
func (v variable) leavesRoom(w words) bool {
	size, _ := v.bytesFor(w.shape)
	o, inHeap := objectAt(w.pointer)
	return inHeap && size > 0 && !o.isFilledBy(size)
}

// StartsObject reports whether a pointer is certainly to the start of a heap object, as runtime.SetFinalizer demands.
// hasPointers says that the value behind the pointer contains pointers.
func StartsObject(pointer unsafe.Pointer, hasPointers bool) bool {
	o, inHeap := objectAt(pointer)
	if hasHeader := hasPointers && largestHeaderless < o.size && o.size < largestSizeClass; hasHeader {
		return o.offset == 8
	}
	return inHeap && o.offset == 0
}

// BytesFrom is how much of a heap object lies from a valid pointer on. It is 0 outside the heap, or if that is not known.
func BytesFrom(pointer unsafe.Pointer) uintptr {
	o, _ := objectAt(pointer)
	return o.size - o.offset
}
