package library

import (
	"reflect"
	"sync"

	"instructor/internal/reflectx"
)

// atomicValue is a type of sync/atomic.
var atomicValue = &adapter{
	matches:  func(t reflect.Type) bool { return t.PkgPath() == "sync/atomic" && reflectx.HasMethod(t, "Load") },
	view:     atomicView,
	jsonView: atomicView,
}

func atomicView(_ Reader, v reflect.Value) View {
	return Inner{callMethod(reflectx.Addressable(v).Addr(), "Load")[0]}
}

var syncMap = &adapter{
	matches:  func(t reflect.Type) bool { return t == reflect.TypeFor[sync.Map]() },
	view:     syncMapView,
	jsonView: syncMapView,
}

func syncMapView(_ Reader, v reflect.Value) View {
	// Before Go 1.24 a sync.Map held a plain map, and a copy would use that map under a lock of its own.
	if !v.CanAddr() && hasField(v.Type(), "dirty") {
		return nil
	}
	return Entries(func(yield func(key, value reflect.Value) bool) {
		reflectx.Addressable(v).Addr().Interface().(*sync.Map).Range(func(key, value any) bool {
			return yield(boxed(key), boxed(value))
		})
	})
}
