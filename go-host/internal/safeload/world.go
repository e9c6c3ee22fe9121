package safeload

import (
	"reflect"
	"sync"
	"unsafe"

	"instructor/internal/reflectx"
)

// A world can pause all other goroutines, and tell whether one of them was paused in the middle of writing a map.
type world struct {
	stop  func(reason uint8) worldStop
	start func(worldStop)

	// The byte of a map's header, and its bits, that the runtime sets during a write.
	writingOffset uintptr
	writingMask   uint8
}

// worldStop is runtime.worldStop, which had only the first of the times in Go 1.22.
type worldStop struct {
	Reason                     uint8
	Started, Finished, CPUTime int64
}

// stoppableWorld is nil if the runtime is not as expected.
var stoppableWorld = sync.OnceValue(func() *world {
	stop, canStop := reflectx.RuntimeFunc[func(uint8) worldStop]("runtime.stopTheWorld")
	start, canStart := reflectx.RuntimeFunc[func(worldStop)]("runtime.startTheWorld")
	offset, mask := writingFlag()
	if !isKnownRuntime || !canStop || !canStart || mask == 0 {
		return nil
	}
	return &world{stop, start, offset, mask}
})

// writingFlag finds a map's header through the type of reflect's iterator. The mask is 0 if it is not found.
func writingFlag() (offset uintptr, mask uint8) {
	iterator, ok := reflect.TypeFor[reflect.MapIter]().FieldByName("hiter")
	if !ok {
		return 0, 0
	}
	if _, hasBuckets := iterator.Type.FieldByName("buckets"); hasBuckets { // as maps were before Go 1.24
		const hashWriting = 4
		return wordSize, hashWriting
	}
	if header, ok := iterator.Type.FieldByName("m"); ok {
		if writing, ok := header.Type.Elem().FieldByName("writing"); ok {
			return writing.Offset, 0xff
		}
	}
	return 0, 0
}

func (w *world) readUnlessWritten(header unsafe.Pointer, read func()) (hasRead bool) {
	const reasonUnknown = 0
	stopped := w.stop(reasonUnknown)
	if hasRead = *(*uint8)(unsafe.Add(header, w.writingOffset))&w.writingMask == 0; hasRead {
		read()
	}
	w.start(stopped)
	return hasRead
}
