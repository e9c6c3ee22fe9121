// Package labels marks goroutines through their profiler labels, which a goroutine inherits from its parent.
//
// There are three independent marks. The set, by its address alone, says which statement is behind a query. The tag says
// which call a goroutine is in. The request is the HTTP request that it works for. Package sandbox says why this package
// can have no variable to initialise.
package labels

import (
	"sync/atomic"
	"unsafe"
)

// The runtime keeps these for outside use (go.dev/issue/67401).
//
//go:linkname current runtime/pprof.runtime_getProfLabel
func current() unsafe.Pointer

//go:linkname setCurrent runtime/pprof.runtime_setProfLabel
func setCurrent(unsafe.Pointer)

// A marked stands in for a set of labels on a goroutine that has a tag or a request.
type marked struct {
	header  // must come first, since a profiler reads it as a set
	set     unsafe.Pointer
	tag     any
	request Request
}

func marks() marked {
	if set := current(); set == nil || !isMarked(set) {
		return marked{set: set}
	}
	return *(*marked)(current())
}

func (m marked) apply() {
	if m.tag == nil && m.request == nil {
		setCurrent(m.set)
		return
	}
	setCurrent(unsafe.Pointer(&marked{headerFor(m.set), m.set, m.tag, m.request}))
}

// Set returns this goroutine's profiler labels.
func Set() unsafe.Pointer { return marks().set }

// UseSet restores the profiler labels that Set saved.
func UseSet(set unsafe.Pointer) {
	m := marks()
	m.set = set
	m.apply()
}

// Renew has relabel give this goroutine new profiler labels, and returns them. The other marks stay.
func Renew(relabel func()) unsafe.Pointer {
	m := marks()
	relabel()
	m.set = Set()
	m.apply()
	return m.set
}

// Tag returns this goroutine's tag, or nil.
func Tag() any { return marks().tag }

// SwapTag sets this goroutine's tag, and returns the previous tag.
func SwapTag(tag any) (outer any) {
	m := marks()
	outer, m.tag = m.tag, tag
	m.apply()
	return outer
}

// A Request is an HTTP request that is being recorded.
type Request interface {
	QueryObserver
	Number() int64
}

// FindRequest, if set, knows the request of a handler's own goroutine. An app that sets labels, as profiling middleware
// does, wipes our marks.
var FindRequest atomic.Pointer[func() Request]

// CurrentRequest returns the request that this goroutine works for, or nil.
func CurrentRequest() Request {
	if request := marks().request; request != nil {
		return request
	} else if find := FindRequest.Load(); find != nil {
		return (*find)()
	}
	return nil
}

// SetRequest marks this goroutine with a request, or with nil.
func SetRequest(request Request) {
	m := marks()
	m.request = request
	m.apply()
}

// A QueryObserver is a tag or a request that wants to know of its goroutine's queries. args and end may be nil.
type QueryObserver interface {
	ObserveQuery(sql string, args func() []any) (end func(rows int64, err error))
}
