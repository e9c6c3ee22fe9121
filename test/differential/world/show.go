package main

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
)

//lint:file-ignore U1000 the cases use these

var notes []int

// note records that it was called, for the next show to tell.
//
//go:noinline
func note(n int) int {
	notes = append(notes, n)
	return n
}

// show prints values with their types, and with no addresses.
//
//go:noinline
func show(values ...any) {
	var parts []string
	for i := range values {
		parts = append(parts, spell(reflect.ValueOf(&values[i]).Elem()))
	}
	fmt.Println("shown", strings.Join(parts, ", "), notes)
	notes = nil
}

func spell(v reflect.Value) string {
	var parts []string
	switch v.Kind() {
	case reflect.Interface, reflect.Pointer:
		if v.IsNil() {
			return "nil"
		} else if v.Kind() == reflect.Pointer {
			return "&" + spell(v.Elem())
		}
		return fmt.Sprintf("%s(%s)", v.Elem().Type(), spell(v.Elem()))
	case reflect.Func, reflect.Chan:
		return fmt.Sprint("nil: ", v.IsNil())
	case reflect.Struct:
		for i := range v.NumField() {
			parts = append(parts, spell(v.Field(i)))
		}
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Slice && v.IsNil() {
			return "nil"
		}
		for i := range v.Len() {
			parts = append(parts, spell(v.Index(i)))
		}
	case reflect.Map:
		if v.IsNil() {
			return "nil"
		}
		for entries := v.MapRange(); entries.Next(); {
			parts = append(parts, spell(entries.Key())+": "+spell(entries.Value()))
		}
		slices.Sort(parts)
	default:
		return fmt.Sprintf("%#v", v)
	}
	return "{" + strings.Join(parts, ", ") + "}"
}
