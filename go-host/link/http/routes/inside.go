package routes

import (
	"net/http"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
	"unsafe"

	"instructor/internal/reflectx"
	"instructor/internal/safeload"
)

// Most middleware is a closure, and reflect cannot look into one. So its words are read, and two things are recognised:
// an http.Handler by its method table, and a function by the address of its code. Nothing that is found is ever called,
// apart from a router's own methods.

const word = unsafe.Sizeof(uintptr(0))

var handlerType = reflect.TypeFor[http.Handler]()

// inside lists the handlers and the functions that a handler holds.
func inside(v reflect.Value) []reflect.Value {
	if v.Kind() == reflect.Func {
		return captured(closureOf(v))
	} else if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
		return nil
	}
	var held []reflect.Value
	for i, v := 0, reflectx.Addressable(v); i < v.NumField(); i++ {
		field := reflectx.Field(v, i)
		if field.Kind() == reflect.Interface {
			field = field.Elem()
		}
		if field.Kind() == reflect.Struct && field.CanAddr() {
			field = field.Addr()
		}
		if field.IsValid() && field.Type().Implements(handlerType) && !field.IsZero() {
			held = append(held, field)
		}
	}
	return held
}

// closureOf points to the address of a function's code, which is followed by what the function has captured.
func closureOf(fn reflect.Value) unsafe.Pointer {
	return *(*unsafe.Pointer)(reflectx.Copy(fn).Addr().UnsafePointer())
}

//go:norace
//go:nocheckptr
func captured(closure unsafe.Pointer) (held []reflect.Value) {
	size := safeload.BytesFrom(closure)
	for offset := word; offset < size; offset += word {
		at := unsafe.Add(closure, offset)
		found := variableAt(at, size-offset)
		if pointer := wordAt(uintptr(at)); !found.IsValid() && wordAt(pointer) != 0 { // a variable that is captured by reference
			at = *(*unsafe.Pointer)(at)
			found = variableAt(at, safeload.BytesFrom(at))
		} else if found.IsValid() && found.Type().Implements(handlerType) {
			offset += word
		}
		if found.IsValid() {
			held = append(held, found)
		}
	}
	return held
}

// variableAt returns the handler or the function at the start of some bytes. It is invalid if they hold anything else.
//
//go:norace
//go:nocheckptr
func variableAt(at unsafe.Pointer, size uintptr) reflect.Value {
	if size >= 2*word && isHandlerTable(wordAt(uintptr(at))) {
		return reflect.ValueOf(*(*http.Handler)(at))
	} else if size >= word && isCode(wordAt(wordAt(uintptr(at)))) {
		return reflect.ValueOf(*(*func())(at))
	}
	return reflect.Value{}
}

// wordAt returns 0 for an address that cannot be read.
//
//go:norace
//go:nocheckptr
func wordAt(address uintptr) uintptr {
	if address == 0 || address%word != 0 {
		return 0
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { _ = recover() }()
	return **(**uintptr)(unsafe.Pointer(&address))
}

func isCode(address uintptr) bool {
	fn := runtime.FuncForPC(address)
	return fn != nil && fn.Entry() == address
}

// isHandlerTable knows a method table by its first word, which is its interface's type, and by its first method.
func isHandlerTable(address uintptr) bool {
	const firstMethod = 2*word + 8
	return wordAt(address) == reflect.ValueOf(handlerType).Pointer() && isCode(wordAt(address+firstMethod))
}

// strippedBy returns the prefix of a closure that http.StripPrefix has made, which captures the prefix and then a handler.
//
//go:nocheckptr
func strippedBy(v reflect.Value) string {
	if v.Kind() != reflect.Func || !strings.Contains(nameOf(v), ".StripPrefix.func") {
		return ""
	}
	closure := closureOf(v)
	file, _ := runtime.FuncForPC(v.Pointer()).FileLine(v.Pointer())
	if !strings.HasSuffix(file, "net/http/server.go") || safeload.BytesFrom(closure) < 5*word || !isHandlerTable(wordAt(uintptr(closure)+3*word)) {
		return ""
	}
	return *(*string)(unsafe.Add(closure, word))
}
