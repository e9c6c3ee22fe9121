package describe

import (
	"fmt"
	"reflect"
	"sync"
	"time"

	"instructor/internal/guard"
	"instructor/internal/mirror"
)

// A role says how a value's own text is used.
type role string

const (
	whole   role = "text"  // instead of the value
	message role = "error" // instead of the value, marked as an error
	label   role = "label" // beside the value
)

var (
	stringerType = reflect.TypeFor[fmt.Stringer]()
	syncMapType  = reflect.TypeFor[sync.Map]()
)

// readable returns how a person would read v, or "" if v does not say or its method panics.
func readable(h *guard.Hand, v reflect.Value) (text string, r role) {
	t := v.Type()
	// A list or map is left alone: its String method would cost as much as all of it.
	isCollection := (t.Kind() == reflect.Slice || t.Kind() == reflect.Array || t.Kind() == reflect.Map) &&
		(t.Elem().Kind() != reflect.Uint8 || t.Kind() == reflect.Map)
	speaks := reflect.PointerTo(t).Implements(stringerType) || reflect.PointerTo(t).Implements(mirror.Error)
	if t.PkgPath() == "" || isCollection || !speaks {
		return "", label
	}
	defer func() {
		if recover() != nil {
			text = ""
		}
	}()
	switch x := formattable(h, v).(type) {
	case *time.Time:
		return x.Format("2006-01-02 15:04:05.999999999 " + zoneLayout(*x)), whole
	case *time.Duration:
		return x.String(), whole
	case error:
		return x.Error(), message
	case fmt.Stringer:
		if isOpaque(t) || t.Kind() == reflect.Struct && mirror.IsStandard(t) {
			return x.String(), whole
		}
		return x.String(), label
	}
	return "", label
}

// formattable returns a pointer through which v's methods may be called, or nil if they may not.
func formattable(h *guard.Hand, v reflect.Value) any {
	method := "String"
	if reflect.PointerTo(v.Type()).Implements(mirror.Error) {
		method = "Error"
	}
	if !h.MayFormat(v.Type(), method) {
		return nil
	}
	if !h.Tracks() {
		return mirror.Addressable(v).Addr().Interface()
	}
	// The method gets a copy, and may take any lock it likes.
	private, err := h.Snapshot(v, guard.Reader{})
	if err != nil {
		return nil
	}
	if mirror.IsOwn(v.Type()) {
		h.Release()
	}
	return private.Addr().Interface()
}

func zoneLayout(t time.Time) string {
	switch name, offset := t.Zone(); {
	case offset == 0:
		return "UTC"
	case name == "":
		return "-0700"
	}
	return "-0700 MST"
}

// isOpaque reports whether t's insides mean little to a reader: raw bytes, or only unexported fields.
func isOpaque(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return t.Kind() == reflect.Slice || t.Kind() == reflect.Array
	}
	for i := range t.NumField() {
		if t.Field(i).IsExported() {
			return false
		}
	}
	return true
}

// isMachinery reports whether t is a library's private state, such as sql.DB or sync.Mutex. It is
// long, and other goroutines are changing it, so it stays shut unless it is what was asked for.
func isMachinery(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || t.PkgPath() == "" || mirror.IsOwn(t) || t.NumField() == 0 {
		return false
	}
	return isOpaque(t) || mirror.IsStandard(t) && hasHiddenState(t)
}

func hasHiddenState(t reflect.Type) bool {
	for i := range t.NumField() {
		if f := t.Field(i); f.Type.PkgPath() == "sync" && !f.IsExported() {
			return true
		}
	}
	return false
}

// unwrap looks inside the types that only wrap a value: sql.NullString and its kin, and atomics.
// The result is invalid for NULL.
func unwrap(v reflect.Value) (inner reflect.Value, ok bool) {
	t := v.Type()
	if t.Kind() != reflect.Struct {
		return inner, false
	}
	if t.PkgPath() == "sync/atomic" {
		if load := mirror.Addressable(v).Addr().MethodByName("Load"); load.IsValid() {
			return load.Call(nil)[0], true
		}
	}
	if !mirror.IsNullable(t) {
		return inner, false
	}
	if v.Field(1).Bool() {
		inner = mirror.Field(v, 0)
	}
	return inner, true
}

// contents returns a sync.Map as a plain map, and anything else as it is. That copies all of it, which
// a service is spared.
func contents(h *guard.Hand, v reflect.Value) reflect.Value {
	if v.Type() != syncMapType || h.Live {
		return v
	}
	entries := map[any]any{}
	mirror.Addressable(v).Addr().Interface().(*sync.Map).Range(func(key, value any) bool {
		entries[key] = value
		return true
	})
	return reflect.ValueOf(entries)
}
