package library

import (
	"reflect"
	"unsafe"

	"instructor/internal/reflectx"
	"instructor/internal/safeload"
)

// searchValues is how many values Reaches looks at.
const searchValues = 2000

// Reaches reports whether v leads to a value of a wanted type. It looks at the nearest values first, and
// does not look inside a connection.
func Reaches(v reflect.Value, protect safeload.Protection, isWanted func(reflect.Type) bool) bool {
	type pointer struct {
		address unsafe.Pointer
		typ     reflect.Type
	}
	followed := map[pointer]bool{}
	queue := []reflect.Value{v}
	add := func(v reflect.Value) bool {
		if v.IsValid() && v.Kind() > reflect.Complex128 && v.Kind() != reflect.String {
			queue = append(queue, v)
		}
		return len(queue) < searchValues
	}
	for n := 0; n < len(queue) && n < searchValues; n++ {
		v := queue[n]
		if isWanted(v.Type()) {
			return true
		}
		switch v.Kind() {
		case reflect.Interface:
			add(v.Elem())
		case reflect.Pointer:
			if at := (pointer{v.UnsafePointer(), v.Type()}); !followed[at] {
				followed[at] = true
				add(v.Elem())
			}
		case reflect.Struct:
			for i := 0; i < v.NumField() && !IsConnection(v.Type()) && add(v.Field(i)); i++ {
			}
		case reflect.Slice, reflect.Array:
			for i := 0; i < min(v.Len(), searchValues) && add(v.Index(i)); i++ {
			}
		case reflect.Map:
			seen := 0
			_ = safeload.RangeMap(v, safeload.Batch, protect, func(_, value reflect.Value) bool { // a busy map is passed over
				seen++
				return seen <= searchValues && add(reflectx.Unaddressed(value))
			})
		}
	}
	return false
}
