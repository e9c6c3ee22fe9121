package safeload

import (
	"reflect"
	"time"
	"unsafe"
)

const wordSize = unsafe.Sizeof(uintptr(0))

// A variable is a string, a slice or an interface in the app's memory.
type variable struct {
	address unsafe.Pointer
	typ     reflect.Type
}

// words are what a variable held at one moment. They may not belong together.
type words struct {
	pointer unsafe.Pointer
	shape   uintptr // a string's length, a slice's capacity or an interface's type
	length  uintptr // of a slice. Any length up to the capacity is safe to use.
}

// How Go lays out the three kinds.
type (
	stringWords struct {
		pointer unsafe.Pointer
		length  uintptr
	}
	sliceWords struct {
		pointer          unsafe.Pointer
		length, capacity uintptr
	}
	interfaceWords struct {
		typ     uintptr
		pointer unsafe.Pointer
	}
)

// read is a race by design, so the race detector is kept out. Each word by itself is read whole.
//
//go:norace
//go:noinline
func (v variable) read() words {
	switch v.typ.Kind() {
	case reflect.String:
		s := (*stringWords)(v.address)
		return words{pointer: s.pointer, shape: s.length}
	case reflect.Slice:
		s := (*sliceWords)(v.address)
		return words{pointer: s.pointer, shape: s.capacity, length: s.length}
	}
	i := (*interfaceWords)(v.address)
	return words{pointer: i.pointer, shape: i.typ}
}

// store makes a value of v's type out of some words.
func (v variable) store(to unsafe.Pointer, w words) {
	switch {
	case v.typ.Kind() == reflect.String:
		*(*stringWords)(to) = stringWords{w.pointer, w.shape}
	case v.typ.Kind() == reflect.Slice:
		*(*sliceWords)(to) = sliceWords{w.pointer, w.length, w.shape}
	case w.shape != 0:
		*(*interfaceWords)(to) = interfaceWords{w.shape, w.pointer}
	}
}

// stays reports whether v holds w for some time, which must be too short to sleep for.
func (v variable) stays(w words, duration time.Duration) bool {
	for start := time.Now(); time.Since(start) < duration; {
		if v.read() != w {
			return false
		}
	}
	return true
}

// bytesFor returns how much memory a shape would read behind its pointer, and whether that may be nil.
// The size is 0 where the shape does not say, as for a map in an interface.
func (v variable) bytesFor(shape uintptr) (size uintptr, mayBeNil bool) {
	switch {
	case shape == 0:
		return 0, true
	case v.typ.Kind() == reflect.String:
		return shape, false
	case v.typ.Kind() == reflect.Slice:
		return shape * v.typ.Elem().Size(), false
	}
	typeOnly := reflect.New(v.typ)
	v.store(typeOnly.UnsafePointer(), words{shape: shape})
	held := reflect.TypeOf(typeOnly.Elem().Interface())
	if direct, ok := pointerShaped(held); ok {
		if direct.Kind() == reflect.Pointer {
			return direct.Elem().Size(), true
		}
		return 0, true
	}
	return held.Size(), false
}

// pointerShaped returns the one pointer, map, channel or function that a t consists of. An interface
// holds such a value in its pointer word, and any other value behind that pointer.
func pointerShaped(t reflect.Type) (reflect.Type, bool) {
	switch t.Kind() {
	case reflect.Pointer, reflect.Map, reflect.Chan, reflect.Func, reflect.UnsafePointer:
		return t, true
	case reflect.Array:
		if t.Len() == 1 {
			return pointerShaped(t.Elem())
		}
	case reflect.Struct:
		for i := 0; t.Size() == wordSize && i < t.NumField(); i++ {
			if field := t.Field(i).Type; field.Size() == wordSize {
				return pointerShaped(field)
			}
		}
	}
	return nil, false
}
