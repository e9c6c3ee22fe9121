package library

import (
	"reflect"
	"regexp"
	"sync"

	"instructor/internal/reflectx"
)

// How far ReachesMock looks.
const (
	mockSearchDepth  = 8
	mockSearchValues = 1000
)

var mockName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^([Mm]ock|[Ff]ake|[Ss]py|[Ss]tub)([A-Z]|$)|(Mock|Fake|Spy|Stub)$`)
})

// isMock recognises what gomock, testify, mockery, moq, counterfeiter and minimock generate, and what
// people call the ones that they write.
func isMock(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	for i := range t.NumField() {
		part := reflectx.Indirect(t.Field(i).Type)
		if isStructIn(part, "gomock") && part.Name() == "Controller" || isStructIn(part, "testify") && part.Name() == "Mock" {
			return true
		}
	}
	return mockName().MatchString(t.Name())
}

// ReachesMock reports whether a method of v could call a mock. A mock counts its calls, and fails its
// test at one that it did not expect.
func ReachesMock(v reflect.Value) bool {
	budget := mockSearchValues
	var search func(v reflect.Value, depth int) bool
	search = func(v reflect.Value, depth int) bool {
		if budget--; !v.IsValid() || depth > mockSearchDepth || budget < 0 {
			return false
		}
		found := isMock(v.Type())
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
