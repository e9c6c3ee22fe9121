package stop

import (
	"math"
	"reflect"
	"runtime"
	"sync"
	"unsafe"
)

// Only the runtime can tell a wait for a timer from a deadlock. The linker lets no one name the runtime's function for
// that, so nextTimer looks for it in the program's table of functions.

// nextTimer returns runtime.timeSleepUntil, or nil.
var nextTimer = sync.OnceValue(func() (next func() int64) {
	const alignment, maxDistance = 16, 2 << 20
	start := reflect.ValueOf(runtime.Gosched).Pointer() // Gosched comes earlier in package runtime
	for pc := start; pc < start+maxDistance; pc += alignment {
		if fn := runtime.FuncForPC(pc); fn != nil && fn.Entry() == pc && fn.Name() == "runtime.timeSleepUntil" {
			closure := &struct{ code uintptr }{pc}
			*(*unsafe.Pointer)(unsafe.Pointer(&next)) = unsafe.Pointer(closure)
			break
		}
	}
	return next
})

// timerIsPending reports whether any timer is waiting to fire. It returns true if it cannot tell.
func timerIsPending() bool {
	next := nextTimer()
	return next == nil || next() != math.MaxInt64
}
