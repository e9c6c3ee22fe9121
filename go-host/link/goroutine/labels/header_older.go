//go:build !go1.24

package labels

import (
	"reflect"
	"sync/atomic"
	"unsafe"
)

// A header is the map that a set of labels is. Ours is always emptyMap, by which it is recognised.
type header struct{ labels unsafe.Pointer }

var emptyMap unsafe.Pointer

func isMarked(set unsafe.Pointer) bool {
	known := atomic.LoadPointer(&emptyMap)
	return known != nil && (*header)(set).labels == known
}

func headerFor(unsafe.Pointer) header {
	if atomic.LoadPointer(&emptyMap) == nil {
		atomic.CompareAndSwapPointer(&emptyMap, nil, reflect.ValueOf(map[string]string{}).UnsafePointer())
	}
	return header{atomic.LoadPointer(&emptyMap)}
}
