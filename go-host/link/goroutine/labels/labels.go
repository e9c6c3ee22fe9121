// Package labels marks goroutines through their profiler labels, which a goroutine inherits from the one that starts it.
//
// There are two independent marks. The set, by its address alone, says which statement is behind a query. The tag says
// which call a goroutine is in. Package sandbox says why this can have no variable to initialise.
package labels

import (
	"reflect"
	"sync/atomic"
	"unsafe"
)

// The runtime keeps these for outside use (go.dev/issue/67401).
//
//go:linkname current runtime/pprof.runtime_getProfLabel
func current() unsafe.Pointer

//go:linkname setCurrent runtime/pprof.runtime_setProfLabel
func setCurrent(unsafe.Pointer)

// A tagged stands in for a set. A profiler reads it as an empty one, which is a map before Go 1.24 and a slice since.
type tagged struct {
	emptyMap         unsafe.Pointer // always marker, by which it is known
	length, capacity int
	set              unsafe.Pointer
	tag              any
}

var marker unsafe.Pointer

func currentTagged() *tagged {
	set, known := current(), atomic.LoadPointer(&marker)
	if set == nil || known == nil || *(*unsafe.Pointer)(set) != known {
		return nil
	}
	return (*tagged)(set)
}

func change(set unsafe.Pointer, tag any) {
	if tag == nil {
		setCurrent(set)
		return
	}
	if atomic.LoadPointer(&marker) == nil {
		atomic.CompareAndSwapPointer(&marker, nil, reflect.ValueOf(map[string]string{}).UnsafePointer())
	}
	setCurrent(unsafe.Pointer(&tagged{emptyMap: atomic.LoadPointer(&marker), set: set, tag: tag}))
}

// Set returns this goroutine's.
func Set() unsafe.Pointer {
	if t := currentTagged(); t != nil {
		return t.set
	}
	return current()
}

// UseSet gives this goroutine one that Set has returned.
func UseSet(set unsafe.Pointer) { change(set, Tag()) }

// Renew has relabel give this goroutine a set of its own, and returns that.
func Renew(relabel func()) unsafe.Pointer {
	tag := Tag()
	relabel()
	change(Set(), tag)
	return Set()
}

// Tag returns this goroutine's, or nil.
func Tag() any {
	if t := currentTagged(); t != nil {
		return t.tag
	}
	return nil
}

// SwapTag sets this goroutine's, and returns the one that it had.
func SwapTag(tag any) (outer any) {
	outer = Tag()
	change(Set(), tag)
	return outer
}

// A QueryObserver is a tag that wants to know of its goroutine's queries. args and end may be nil.
type QueryObserver interface {
	ObserveQuery(sql string, args func() []any) (end func(rows int64, err error))
}
