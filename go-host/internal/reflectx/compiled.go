package reflectx

import (
	"reflect"
	"slices"
	"sync"
	"unsafe"
)

// A type that is made at run time is not identical to a compiled type that is written the same. reflect looks for the
// compiled type first, but it can make no interface and few structs with embedded fields. So this file does that search.

// compiledTypes lists the unnamed structs and interfaces of the program. The linker lists every unnamed type that is made
// of other types. An interface that none of those leads to is in no value that could be compared.
var compiledTypes = sync.OnceValue(func() (unnamed []reflect.Type) {
	var queue []reflect.Type
	seen := map[reflect.Type]bool{}
	add := func(types ...reflect.Type) {
		for _, t := range types {
			if !seen[t] {
				seen[t], queue = true, append(queue, t)
			}
		}
	}
	sections, offsets := typelinks()
	for i, section := range sections {
		for _, offset := range offsets[i] {
			add(typeAt(section, offset))
		}
	}
	for i := 0; i < len(queue); i++ {
		t := queue[i]
		if add(partsOf(t)...); t.Name() == "" && (t.Kind() == reflect.Struct || t.Kind() == reflect.Interface) {
			unnamed = append(unnamed, t)
		}
	}
	return unnamed
})

//go:nocheckptr
func typeAt(section unsafe.Pointer, offset int32) reflect.Type {
	t := Any
	wordsOf(&t)[1] = unsafe.Add(section, offset)
	return t
}

// partsOf leaves out an interface's methods, whose types the linker may have dropped. Those that it has kept are listed.
func partsOf(t reflect.Type) (parts []reflect.Type) {
	switch t.Kind() {
	case reflect.Map:
		return []reflect.Type{t.Key(), t.Elem()}
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Chan:
		return []reflect.Type{t.Elem()}
	case reflect.Func:
		in, out := Parameters(t)
		return append(in, out...)
	case reflect.Struct:
		for i := range t.NumField() {
			parts = append(parts, t.Field(i).Type)
		}
	}
	return parts
}

func findCompiled(matches func(reflect.Type) bool) (reflect.Type, bool) {
	if i := slices.IndexFunc(compiledTypes(), matches); i >= 0 {
		return compiledTypes()[i], true
	}
	return nil, false
}

// CompiledStruct returns the program's unnamed struct with these fields, if it has one.
func CompiledStruct(fields []reflect.StructField) (reflect.Type, bool) {
	return findCompiled(func(t reflect.Type) bool {
		isSame := t.Kind() == reflect.Struct && t.NumField() == len(fields)
		for i := 0; isSame && i < len(fields); i++ {
			a, b := t.Field(i), fields[i]
			isSame = a.Name == b.Name && a.PkgPath == b.PkgPath && a.Type == b.Type && a.Tag == b.Tag && a.Anonymous == b.Anonymous
		}
		return isSame
	})
}

// CompiledInterface returns the program's unnamed interface with these methods, if it has one.
func CompiledInterface(methods []Method) (reflect.Type, bool) {
	return findCompiled(func(t reflect.Type) bool {
		return t.Kind() == reflect.Interface && t.NumMethod() == len(methods) && !slices.ContainsFunc(methods, func(wanted Method) bool {
			method, has := t.MethodByName(wanted.Name)
			return !has || method.Type != wanted.Type
		})
	})
}

// MarkedType returns the T of the program's struct{ marker *T }. That is how a type inside a function can be found.
func MarkedType(marker string) (reflect.Type, bool) {
	t, ok := findCompiled(func(t reflect.Type) bool {
		return t.Kind() == reflect.Struct && t.NumField() == 1 && t.Field(0).Name == marker
	})
	if !ok {
		return nil, false
	}
	return t.Field(0).Type.Elem(), true
}
