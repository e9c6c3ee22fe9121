//go:build !gc || go1.28

package safeload

import "unsafe"

const isKnownRuntime = false

// objectAt knows nothing here, so a value that has changed is trusted only once it stays or recurs.
func objectAt(unsafe.Pointer) (o object, inHeap bool) { return o, false }
