//go:build gc && !go1.28

package safeload

import (
	"runtime"
	"sync"
	"unsafe"
)

const isKnownRuntime = true

// The runtime keeps findObject for outside use (go.dev/issue/67401). Should that ever end, an app must
// still build, so the build line above names the last release that is trusted to have it.
//
//go:linkname findObject runtime.findObject
func findObject(p, refBase, refOff uintptr) (base uintptr, span unsafe.Pointer, index uintptr)

// spanWords is fewer than the words of the runtime's record of a span, and enough to reach the size.
const spanWords = 16

// sizeWord finds which word of that record is the size of the span's objects, by looking at objects of known sizes. It
// is -1 if no word is.
var sizeWord = sync.OnceValue(func() int {
	var known [][]byte
	for _, size := range []int{48, 1152, 40 << 10} {
		known = append(known, make([]byte, size))
	}
	defer runtime.KeepAlive(known)
	for word := range spanWords {
		matches := 0
		for _, block := range known {
			if _, span, _ := findObject(uintptr(unsafe.Pointer(&block[0])), 0, 0); span != nil && wordOf(span, word) == uintptr(len(block)) {
				matches++
			}
		}
		if matches == len(known) {
			return word
		}
	}
	return -1
})

//go:norace
//go:nocheckptr
func wordOf(span unsafe.Pointer, index int) uintptr {
	return *(*uintptr)(unsafe.Add(span, uintptr(index)*wordSize))
}

// objectAt returns the heap object that a valid pointer leads into. A literal, for example, is in no heap object.
func objectAt(pointer unsafe.Pointer) (o object, inHeap bool) {
	base, span, _ := findObject(uintptr(pointer), 0, 0)
	if base == 0 || sizeWord() < 0 {
		return o, false
	}
	return object{size: wordOf(span, sizeWord()), offset: uintptr(pointer) - base}, true
}
