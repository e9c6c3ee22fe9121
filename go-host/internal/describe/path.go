package describe

import "reflect"

// A path holds the pointers, maps and slices between the root and the value being described. Only
// meeting one of those again is a cycle: two fields may well share an address.
type path map[address]bool

type address struct {
	typ     reflect.Type
	pointer uintptr
	length  int
}

func addressOf(v reflect.Value) (at address, isReference bool) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Map:
		return address{v.Type(), v.Pointer(), 0}, true
	case reflect.Slice:
		return address{v.Type(), v.Pointer(), v.Len()}, true
	}
	return at, false
}

func (p path) enter(v reflect.Value) (leave func(), entered bool) {
	at, isReference := addressOf(v)
	if !isReference {
		return func() {}, true
	}
	if p[at] {
		return nil, false
	}
	p[at] = true
	return func() { delete(p, at) }, true
}
