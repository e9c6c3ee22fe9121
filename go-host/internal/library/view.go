package library

import (
	"reflect"

	"instructor/internal/reflectx"
)

// A Reader is how an adapter gets at a value. It applies the session's locks and policy.
type Reader interface {
	// Load returns a value that is safe to look at. Call it before following any reference.
	Load(v reflect.Value) reflect.Value
	// Call runs a method that takes no arguments. It returns nil if that is not allowed, or fails.
	Call(v reflect.Value, method string) []reflect.Value
	// Made says that the adapter has just made the map v, so that it can be read with no lock.
	Made(v reflect.Value) reflect.Value
}

// A View is what to show in place of a value. It is one of the types below.
type View any

type (
	// Null is a database's NULL.
	Null struct{}
	// Text is shown as it is, without quotes.
	Text string
	// Number is a decimal number with all its digits.
	Number string
	// JSON is valid, compact JSON.
	JSON []byte
	// Inner is another value that stands for the value, as the string does for a sql.NullString.
	Inner struct{ Value reflect.Value }
	// Contents is a slice or a map, shown under the name of the type that holds it.
	Contents struct{ Value reflect.Value }
	// A Record is the fields that matter.
	Record []Field
	// A List has elements that are found one by one.
	List struct {
		Len  int
		Each func(yield func(reflect.Value) bool)
	}
	// Entries yields the keys and values of something like a map.
	Entries func(yield func(key, value reflect.Value) bool)
	// Named shows a view under the name of another type, where the value's own would mean little.
	Named struct {
		Type string
		View View
	}
	// Collapsed is a client or the like. Inside another value it is only named. Asked for by itself, it
	// shows Summary, or its fields if that is nil.
	Collapsed struct{ Summary View }
)

// A Field is one part of a Record.
type Field struct {
	// StructField has its name, and the tag that may make it a secret.
	reflect.StructField
	Value reflect.Value
	// Unset leaves the field out in print. A table or an export still has the field.
	Unset bool
}

// FieldsOf returns every field of a struct.
func FieldsOf(v reflect.Value) Record {
	record := make(Record, v.NumField())
	for i := range record {
		record[i] = Field{StructField: v.Type().Field(i), Value: fieldAt(v, i)}
	}
	return record
}

// fieldAt gives a field of a copy no address, so that a lock in the copy is not taken for the app's own.
func fieldAt(v reflect.Value, i int) reflect.Value {
	if v.CanAddr() {
		return reflectx.Field(v, i)
	}
	return reflectx.Unaddressed(reflectx.Field(v, i))
}

// newField makes a field that no struct declares under that name.
func newField(name string, v reflect.Value) Field {
	return Field{StructField: reflect.StructField{Name: name, Type: v.Type()}, Value: v}
}

// boxed returns a value that is still in its interface.
func boxed[T any](value T) reflect.Value { return reflectx.Unaddressed(reflect.ValueOf(&value).Elem()) }

// errorField is left out in print unless there is an error.
func errorField(name string, err reflect.Value) Field {
	field := newField(name, err)
	field.Unset = err.IsNil()
	return field
}

// loadField reads a field by name, which may be promoted. It is invalid if the struct has no such field.
func loadField(r Reader, v reflect.Value, name string) reflect.Value {
	declared, ok := v.Type().FieldByName(name)
	if !ok {
		return reflect.Value{}
	}
	for _, i := range declared.Index {
		if v = follow(r, v); !v.IsValid() {
			return v
		}
		v = r.Load(fieldAt(v, i))
	}
	return v
}

// follow returns what a loaded pointer or interface leads to. It is invalid for nil.
func follow(r Reader, v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		if v = v.Elem(); v.IsValid() {
			v = r.Load(v)
		}
	}
	return v
}
