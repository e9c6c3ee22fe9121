package library

import (
	"reflect"

	"instructor/internal/reflectx"
)

// How far Reaches looks.
const (
	searchDepth  = 8
	searchValues = 1000
)

// Reaches reports whether v leads, within a few steps, to a value of a wanted type. It does not look inside
// clients, and of a list or a map it looks at the first few elements.
func Reaches(v reflect.Value, isWanted func(reflect.Type) bool) bool {
	budget := searchValues
	var search func(v reflect.Value, depth int) bool
	search = func(v reflect.Value, depth int) bool {
		if budget--; !v.IsValid() || depth > searchDepth || budget < 0 {
			return false
		}
		found := isWanted(v.Type())
		switch v.Kind() {
		case reflect.Pointer, reflect.Interface:
			return search(v.Elem(), depth)
		case reflect.Struct:
			isSearched := !IsClient(v.Type()) || reflect.PointerTo(v.Type()).Implements(reflectx.Error)
			for i := 0; isSearched && !found && i < v.NumField(); i++ {
				found = search(v.Field(i), depth+1)
			}
		case reflect.Slice, reflect.Array:
			for i := 0; !found && i < min(v.Len(), 10); i++ {
				found = search(v.Index(i), depth+1)
			}
		case reflect.Map:
			for entries, i := v.MapRange(), 0; !found && i < 10 && entries.Next(); i++ {
				found = search(entries.Value(), depth+1)
			}
		}
		return found
	}
	return search(v, 0)
}
