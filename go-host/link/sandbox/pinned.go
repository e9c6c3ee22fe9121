package sandbox

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A statement's queries are known by its profiler labels. But the app may set labels of its own, as profiling middleware
// does with pprof.Do. So the goroutine that runs a statement or serves a :request is also known by its id.

var pinned struct {
	count  atomic.Int64
	labels sync.Map // by goroutine id
}

// PinLabels has PinnedLabels give a set of labels on this goroutine, until unpin is called from any goroutine.
func PinLabels(set unsafe.Pointer) (unpin func()) {
	id := GoroutineID()
	pinned.labels.Store(id, set)
	pinned.count.Add(1)
	return func() {
		pinned.labels.CompareAndDelete(id, set)
		pinned.count.Add(-1)
	}
}

// PinnedLabels is nil unless this goroutine has been pinned.
func PinnedLabels() unsafe.Pointer {
	if pinned.count.Load() == 0 {
		return nil
	}
	set, _ := pinned.labels.Load(GoroutineID())
	pointer, _ := set.(unsafe.Pointer)
	return pointer
}
