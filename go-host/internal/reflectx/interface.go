package reflectx

import (
	"cmp"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"
)

// A Method is a method of an interface. Its name must be exported.
type Method struct {
	Name string
	Type reflect.Type
}

// interfaceMethod mirrors internal/abi.Imethod.
type interfaceMethod struct{ name, typ int32 }

var interfaces sync.Map // of a list of methods, as text, to reflect.Type

// InterfaceOf makes an interface type, which reflect cannot, by changing a copy of the record of error.
//
//go:nocheckptr
func InterfaceOf(methods []Method) reflect.Type {
	if len(methods) == 0 {
		return Any
	}
	slices.SortFunc(methods, func(a, b Method) int { return cmp.Compare(a.Name, b.Name) }) // the runtime expects that
	var key string
	var spelt []string
	for _, m := range methods {
		key += fmt.Sprint(m.Name, wordsOf(&m.Type)[1])
		spelt = append(spelt, m.Name+strings.TrimPrefix(m.Type.String(), "func"))
	}
	if known, ok := interfaces.Load(key); ok {
		return known.(reflect.Type)
	}

	t, c := newCopy()
	c.fill(Error)
	list := make([]interfaceMethod, len(methods))
	for i, m := range methods {
		const isExported = 1
		list[i] = interfaceMethod{addReflectOff(unsafe.Pointer(encodeName(isExported, m.Name, ""))), addReflectOff(wordsOf(&m.Type)[1])}
	}
	c.record.extra[1], c.record.extra[2], c.record.extra[3] = uintptr(unsafe.Pointer(&list[0])), uintptr(len(list)), uintptr(len(list))
	c.keep = append(c.keep, list)
	c.setName("interface { " + strings.Join(spelt, "; ") + " }")
	known, _ := interfaces.LoadOrStore(key, t)
	return known.(reflect.Type)
}

// AssertionError is what Go panics with when the interface v does not hold a t.
func AssertionError(v reflect.Value, t reflect.Type) error {
	failure := new(runtime.TypeAssertionError)
	set := func(name string, t reflect.Type) {
		if field := reflect.ValueOf(failure).Elem().FieldByName(name); field.Kind() == reflect.Pointer {
			*(*unsafe.Pointer)(unsafe.Pointer(field.UnsafeAddr())) = wordsOf(&t)[1]
		}
	}
	if set("asserted", t); t.Kind() != reflect.Interface {
		set("_interface", v.Type())
	}
	if v.IsNil() {
		return failure
	}
	held := v.Elem().Type()
	set("concrete", held)
	missing := reflect.ValueOf(failure).Elem().FieldByName("missingMethod")
	for i := 0; t.Kind() == reflect.Interface && missing.Kind() == reflect.String && i < t.NumMethod(); i++ {
		wanted := t.Method(i)
		if method := reflect.Zero(held).MethodByName(wanted.Name); !method.IsValid() || method.Type() != wanted.Type {
			*(*string)(unsafe.Pointer(missing.UnsafeAddr())) = wanted.Name
			break
		}
	}
	return failure
}
