package library

import (
	"reflect"
	"regexp"
	"sync"

	"instructor/internal/reflectx"
)

var mockName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^([Mm]ock|[Ff]ake|[Ss]py|[Ss]tub)([A-Z]|$)|(Mock|Fake|Spy|Stub)$`)
})

// IsMock recognises what gomock, testify, mockery, moq, counterfeiter and minimock generate, and the names that people
// give to hand-written mocks. A mock counts its calls, and fails its test at an unexpected call.
func IsMock(t reflect.Type) bool {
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
