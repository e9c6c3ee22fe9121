//go:build go1.24

package labels

import "unsafe"

// A header is the slice that a set of labels is. A profiler therefore sees the app's own labels through our marks.
type header struct {
	first            unsafe.Pointer
	length, capacity int
}

// markedCapacity is that of no real slice.
const markedCapacity = int(^uint(0) >> 1)

func isMarked(set unsafe.Pointer) bool { return (*header)(set).capacity == markedCapacity }

func headerFor(set unsafe.Pointer) (h header) {
	if set != nil {
		h = *(*header)(set)
	}
	h.capacity = markedCapacity
	return h
}
