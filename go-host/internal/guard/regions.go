package guard

import (
	"reflect"
	"slices"
	"sync"
	"unsafe"

	"instructor/internal/reflectx"
)

// When a generation holds this much, a new generation starts, and the previous generation is forgotten.
const (
	generationRegions = 50_000
	generationBytes   = 32 << 20
)

const (
	bucketBits   = 9
	largestSmall = 8 << 10
)

// A span is some memory. A map, channel or function is the one byte that it points to. Holding the
// pointer keeps the memory from being freed and given to something else.
type span struct {
	start unsafe.Pointer
	size  uintptr
}

// A typedSpan tells a struct from its first field, and a slice from a pointer into it.
type typedSpan struct {
	span
	typ reflect.Type
}

func (s span) contains(other span) bool {
	return uintptr(s.start) <= uintptr(other.start) && uintptr(other.start)+other.size <= uintptr(s.start)+s.size
}

// placeOf is the memory that an addressable value is in.
func placeOf(v reflect.Value) span { return span{v.Addr().UnsafePointer(), v.Type().Size()} }

// referentOf is the memory that a pointer, slice, map, channel or function refers to.
func referentOf(v reflect.Value) span {
	switch v.Kind() {
	case reflect.Pointer:
		return span{v.UnsafePointer(), v.Type().Elem().Size()}
	case reflect.Slice:
		return span{v.UnsafePointer(), uintptr(v.Cap()) * v.Type().Elem().Size()}
	case reflect.Func: // the function's closure; UnsafePointer gives its code, which closures share
		return span{*(*unsafe.Pointer)(reflectx.Copy(v).Addr().UnsafePointer()), 1}
	}
	return span{v.UnsafePointer(), 1}
}

// An ownership is what is known of some memory: that the console made it, or what makes it safe to read.
type ownership struct {
	own       bool
	locks     []sync.Locker
	noWriters bool
	// isAllowedResult marks a function that an allowed call returned, such as a filter for a query.
	isAllowedResult bool
	deep            bool // the same holds for whatever it points to
}

func (o ownership) with(other ownership) ownership {
	for _, lock := range other.locks {
		if !slices.Contains(o.locks, lock) {
			o.locks = append(slices.Clip(o.locks), lock)
		}
	}
	return ownership{locks: o.locks, noWriters: o.noWriters || other.noWriters, isAllowedResult: o.isAllowedResult || other.isAllowedResult, deep: o.deep || other.deep}
}

type region struct {
	span
	ownership
}

type generation struct {
	small map[uintptr][]*region // by bucket of addresses
	large []*region
	count int
	bytes uintptr
}

// find returns the smallest region around s. Of two regions of one size, it returns the newer.
func (g *generation) find(s span) (found *region) {
	for _, list := range [][]*region{g.small[uintptr(s.start)>>bucketBits], g.large} {
		for _, r := range list {
			if r.contains(s) && (found == nil || r.size <= found.size) {
				found = r
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

func (g *generation) add(r *region) {
	g.count++
	g.bytes += min(r.size, generationBytes/4) // so that one large value cannot push out all the rest
	if r.size > largestSmall {
		g.large = append(g.large, r)
		return
	}
	if g.small == nil {
		g.small = map[uintptr][]*region{}
	}
	for bucket := uintptr(r.start) >> bucketBits; bucket <= (uintptr(r.start)+r.size-1)>>bucketBits; bucket++ {
		g.small[bucket] = append(g.small[bucket], r)
	}
}

// regions remembers what was made or used lately, so its own memory is bounded.
type regions struct {
	mu         sync.Mutex
	young, old generation
	// roots are the console's variables, whose values are not forgotten.
	roots func() []reflect.Value
}

func (rs *regions) find(s span) *region {
	r := rs.young.find(s)
	if r == nil || r.span != s {
		if older := rs.old.find(s); older != nil && (r == nil || older.size < r.size) {
			r = older
			rs.young.add(r)
		}
	}
	return r
}

func (rs *regions) ownershipOf(s span) ownership {
	if s.start == nil || s.size == 0 {
		return ownership{own: true} // there is nothing there to harm
	}
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if r := rs.find(s); r != nil {
		return r.ownership
	}
	return ownership{}
}

// record says that s is the console's own, or else that it is the app's and has at least these locks.
func (rs *regions) record(s span, now ownership) {
	if s.start == nil || s.size == 0 {
		return
	}
	rs.mu.Lock()
	defer rs.mu.Unlock()
	r := rs.find(s)
	switch {
	case r != nil && now.own:
		return
	case r != nil && (r.span == s || r.own):
		r.ownership = r.with(now)
		return
	case r != nil:
		now = r.with(now)
	case !now.own && len(now.locks) == 0 && !now.noWriters && !now.isAllowedResult:
		return
	}
	rs.add(&region{s, now})
}

// replace says that just this is known of s, whatever is known of the memory around it.
func (rs *regions) replace(s span, now ownership) {
	if s.size == 0 {
		return
	}
	rs.mu.Lock()
	defer rs.mu.Unlock()
	switch r := rs.find(s); {
	case r != nil && r.span == s:
		r.ownership = now
	case r != nil || len(now.locks) > 0:
		rs.add(&region{s, now})
	}
}

func (rs *regions) add(r *region) {
	if rs.young.count >= generationRegions || rs.young.bytes >= generationBytes {
		rs.age()
	}
	rs.young.add(r)
}

func (rs *regions) age() {
	rs.old, rs.young = rs.young, generation{}
	if rs.roots == nil {
		return
	}
	for _, root := range rs.roots() {
		eachReference(root, func(v reflect.Value) { rs.find(referentOf(v)) })
	}
	rs.young.count, rs.young.bytes = 0, 0
}

// maxArrayScan bounds the work of looking through an array for references.
const maxArrayScan = 1024

// eachReference visits the pointers, slices, maps, channels and functions that v itself is made of.
func eachReference(v reflect.Value, visit func(reflect.Value)) {
	if !holds(v.Type(), sharedState|references) {
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			eachReference(reflectx.Field(v, i), visit)
		}
	case reflect.Array:
		for i := range min(v.Len(), maxArrayScan) {
			eachReference(v.Index(i), visit)
		}
	case reflect.Interface:
		if !v.IsNil() {
			eachReference(v.Elem(), visit)
		}
	default:
		if !v.IsNil() {
			visit(v)
		}
	}
}
