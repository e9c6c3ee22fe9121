//go:build unix

package boot

import (
	"reflect"
	"runtime"
	"slices"
	"sync/atomic"
	"time"
	"unsafe"

	"instructor/internal/safeload"
)

// finalizerWait bounds the wait behind one of the app's own finalizers.
const finalizerWait = 200 * time.Millisecond

// A probe stands in for our pointers to one object.
type probe struct {
	variables []*unsafe.Pointer
	// revived is set by the finalizer, and keeps the object from being freed.
	revived atomic.Value
}

// markDropped has the garbage collector judge which results the app no longer holds: a closure or a library may hold
// a result where no walk could see it. Our own pointers are hidden for a collection, and a finalizer saves each object
// that was about to go. An object that only a dropped object points to still counts as held.
func markDropped(results []value) {
	probes, probeOf := map[uintptr]*probe{}, make([]*probe, len(results))
	for i := range results {
		probeOf[i] = hide(results[i].current(), probes)
	}
	if len(probes) > 0 {
		collect()
		collect() // finalizers run in no order, so only now are those of the first collection sure to have run
	}
	for address, p := range probes {
		for _, variable := range p.variables {
			*variable = pointerAt(address)
		}
	}
	for i, p := range probeOf {
		results[i].IsDropped = p != nil && p.revived.Load() != nil
	}
}

// hide empties a variable that points to a whole heap object. It returns nil for any other variable.
//
//go:noinline
func hide(variable reflect.Value, probes map[uintptr]*probe) *probe {
	if variable.Kind() != reflect.Pointer || !safeload.StartsObject(variable.UnsafePointer(), hasPointers(variable.Type().Elem())) {
		return nil
	}
	p := probes[variable.Pointer()]
	if p == nil {
		p = &probe{}
		probes[variable.Pointer()] = p
		runtime.SetFinalizer(variable.Interface(), nil) // the app's own finalizer could never have run, since we hold the object
		runtime.SetFinalizer(variable.Interface(), func(object any) { p.revived.Store(object) })
	}
	p.variables = append(p.variables, (*unsafe.Pointer)(variable.Addr().UnsafePointer()))
	variable.SetZero()
	return p
}

func hasPointers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return t.Len() > 0 && hasPointers(t.Elem())
	case reflect.Struct:
		return slices.ContainsFunc(reflect.VisibleFields(t), func(field reflect.StructField) bool { return hasPointers(field.Type) })
	}
	return t.Kind() > reflect.Complex128
}

//go:nocheckptr
func pointerAt(address uintptr) unsafe.Pointer { return *(*unsafe.Pointer)(unsafe.Pointer(&address)) }

// collect runs a collection, and waits until a finalizer that the collection queued has run.
func collect() {
	done := make(chan struct{})
	runtime.SetFinalizer(new(*int), func(**int) { close(done) })
	runtime.GC()
	select {
	case <-done:
	case <-time.After(finalizerWait):
	}
}
