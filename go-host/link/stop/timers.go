package stop

import (
	"math"
	"sync"

	"instructor/internal/reflectx"
)

// Only the runtime can tell a wait for a timer from a deadlock.
var nextTimer = sync.OnceValues(func() (func() int64, bool) {
	return reflectx.RuntimeFunc[func() int64]("runtime.timeSleepUntil")
})

// timerIsPending reports whether any timer is waiting to fire. It returns true if it cannot tell.
func timerIsPending() bool {
	next, ok := nextTimer()
	return !ok || next() != math.MaxInt64
}
