// Package labels marks goroutines through their profiler labels, which a goroutine inherits from its parent.
//
// There are two independent marks. The set, by its address alone, says which statement is behind a query. The tag says
// which call a goroutine is in. Package sandbox says why this package can have no variable to initialise.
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

// A tagged stands in for a set of labels on a goroutine that has a tag. A profiler reads it as an empty set, which is a
// map before Go 1.24 and a slice since.
type tagged struct {
	emptyMap         unsafe.Pointer // always marker, by which a tagged is recognised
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

// Set returns this goroutine's profiler labels.
func Set() unsafe.Pointer {
	if t := currentTagged(); t != nil {
		return t.set
	}
	return current()
}

// UseSet restores the profiler labels that Set saved.
func UseSet(set unsafe.Pointer) { change(set, Tag()) }

// Renew has relabel give this goroutine new profiler labels, and returns them. The tag stays.
func Renew(relabel func()) unsafe.Pointer {
	tag := Tag()
	relabel()
	change(Set(), tag)
	return Set()
}

// Tag returns this goroutine's tag, or nil.
func Tag() any {
	if t := currentTagged(); t != nil {
		return t.tag
	}
	return nil
}

// SwapTag sets this goroutine's tag, and returns the previous tag.
func SwapTag(tag any) (outer any) {
	outer = Tag()
	change(Set(), tag)
	return outer
}

// A QueryObserver is a tag that wants to know of its goroutine's queries. args and end may be nil.
type QueryObserver interface {
	ObserveQuery(sql string, args func() []any) (end func(rows int64, err error))
}
