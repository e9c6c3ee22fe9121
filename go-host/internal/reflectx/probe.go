package reflectx

import (
	"reflect"
	"unsafe"
)

// IsReadable reports whether the memory behind a pointer, string, slice, map or channel is there at all.
// An app may keep a handle from C in a pointer. The goroutine must have called debug.SetPanicOnFault.
func IsReadable(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Pointer:
		return canRead(v.UnsafePointer(), v.Type().Elem().Size())
	case reflect.Slice:
		return canRead(v.UnsafePointer(), uintptr(v.Len())*v.Type().Elem().Size())
	case reflect.String:
		return canRead(unsafe.Pointer(unsafe.StringData(v.String())), uintptr(v.Len()))
	case reflect.Map, reflect.Chan:
		return canRead(v.UnsafePointer(), 1)
	}
	return true
}

//go:nocheckptr
func canRead(start unsafe.Pointer, size uintptr) (ok bool) {
	if start == nil || size == 0 {
		return true
	}
	defer func() { ok = recover() == nil }()
	readByte(start)
	readByte(unsafe.Add(start, size-1))
	return
}

//go:noinline
//go:norace
//go:nocheckptr
func readByte(at unsafe.Pointer) byte { return *(*byte)(at) }
