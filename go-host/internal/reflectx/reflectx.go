// Package reflectx fills the gaps in reflect.
package reflectx

import (
	"context"
	"reflect"
	"strings"
	"unsafe"
)

// Types that get special treatment.
var (
	Any     = reflect.TypeFor[any]()
	Bool    = reflect.TypeFor[bool]()
	Context = reflect.TypeFor[context.Context]()
	Error   = reflect.TypeFor[error]()
	String  = reflect.TypeFor[string]()
)

// Copy returns an addressable copy of v, which later changes to v's variable do not reach.
func Copy(v reflect.Value) reflect.Value {
	duplicate := reflect.New(v.Type()).Elem()
	duplicate.Set(v)
	return duplicate
}

// Snapshot returns v as it is now. Only an addressable value can change, so no other value is copied.
func Snapshot(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return Copy(v)
	}
	return v
}

// Addressable returns v itself if it has an address, and otherwise a copy that has one.
func Addressable(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return v
	}
	return Copy(v)
}

// Unaddressed returns v as it is now, without an address. The guard takes whatever has an address for a
// variable of the app's, and a lock inside such a value for the app's own lock.
func Unaddressed(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return v.Convert(v.Type())
	}
	return v
}

// Field returns field i of a struct, fit to be read and set even if it is unexported.
func Field(v reflect.Value, i int) reflect.Value {
	field := v.Field(i)
	if field.CanInterface() {
		return field
	}
	field = Addressable(v).Field(i)
	return reflect.NewAt(field.Type(), unsafe.Pointer(field.UnsafeAddr())).Elem()
}

// Reinterpret returns v as a t, which must have the same layout in memory.
func Reinterpret(v reflect.Value, t reflect.Type) reflect.Value {
	return reflect.NewAt(t, Copy(v).Addr().UnsafePointer()).Elem()
}

// Indirect returns the type that t points to, or t if it is no pointer.
func Indirect(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// CanBeNil reports whether nil is a value of t.
func CanBeNil(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Chan, reflect.Func, reflect.Interface,
		reflect.UnsafePointer:
		return true
	}
	return false
}

// IsBytes reports whether t is a slice of bytes.
func IsBytes(t reflect.Type) bool {
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
}

var spellings = strings.NewReplacer("interface {}", "any", "]uint8", "]byte", "struct {}", "struct{}")

// Name spells a type as people write it.
func Name(t reflect.Type) string { return spellings.Replace(t.String()) }

// HasMethod reports whether a variable of type t has an exported method.
func HasMethod(t reflect.Type, name string) bool {
	_, ok := reflect.PointerTo(t).MethodByName(name)
	return ok
}

// ExportedFields counts the exported fields of the struct t.
func ExportedFields(t reflect.Type) (count int) {
	for i := range t.NumField() {
		if t.Field(i).IsExported() {
			count++
		}
	}
	return count
}

// Bits returns the memory of an addressable value, without what it refers to.
func Bits(v reflect.Value) string {
	return string(unsafe.Slice((*byte)(v.Addr().UnsafePointer()), v.Type().Size()))
}

// Parameters lists the types that a function takes and returns.
func Parameters(fn reflect.Type) (in, out []reflect.Type) {
	for i := range fn.NumIn() {
		in = append(in, fn.In(i))
	}
	for i := range fn.NumOut() {
		out = append(out, fn.Out(i))
	}
	return in, out
}

// Conform returns a copy of v that has type t. The two types must be the same to the compiler, though Define or its kin
// may have made either of them.
func Conform(v reflect.Value, t reflect.Type) reflect.Value {
	if !v.Type().AssignableTo(t) {
		return Reinterpret(v, t)
	}
	duplicate := reflect.New(t).Elem()
	duplicate.Set(v)
	return duplicate
}
