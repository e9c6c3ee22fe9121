package describe

import (
	"fmt"
	"reflect"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"instructor/internal/mirror"
)

// A role says how a value's own text is used.
type role string

const (
	whole   role = "text"  // instead of the value
	message role = "error" // instead of the value, marked as an error
	label   role = "label" // beside the value
)

// readable returns how a person would read v, or "" if v does not say or its method panics.
func readable(v reflect.Value) (text string, r role) {
	t := v.Type()
	// A list or map is left alone: its String method would cost as much as all of it.
	isCollection := (t.Kind() == reflect.Slice || t.Kind() == reflect.Array || t.Kind() == reflect.Map) &&
		(t.Elem().Kind() != reflect.Uint8 || t.Kind() == reflect.Map)
	if t.PkgPath() == "" || isCollection || reflect.PointerTo(t).NumMethod() == 0 {
		return "", label
	}
	defer func() {
		if recover() != nil {
			text = ""
		}
	}()
	switch x := mirror.Addressable(v).Addr().Interface().(type) {
	case *time.Time:
		return x.Format("2006-01-02 15:04:05.999999999 " + zoneLayout(*x)), whole
	case *time.Duration:
		return x.String(), whole
	case error:
		return x.Error(), message
	case fmt.Stringer:
		if isOpaque(t) || t.Kind() == reflect.Struct && isStandard(t) {
			return x.String(), whole
		}
		return x.String(), label
	}
	return "", label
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
	if t.Kind() != reflect.Struct || t.PkgPath() == "" || isOwn(t) || t.NumField() == 0 {
		return false
	}
	return isOpaque(t) || isStandard(t) && hasHiddenState(t)
}

func hasHiddenState(t reflect.Type) bool {
	for i := range t.NumField() {
		if f := t.Field(i); f.Type.PkgPath() == "sync" && !f.IsExported() {
			return true
		}
	}
	return false
}

// MainModule is the path of the app's module, if the binary records it.
var MainModule = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return info.Main.Path
	}
	return ""
})

func isOwn(t reflect.Type) bool {
	return t.PkgPath() == "main" || strings.HasPrefix(t.PkgPath()+"/", MainModule()+"/")
}

func isStandard(t reflect.Type) bool {
	host, _, _ := strings.Cut(t.PkgPath(), "/")
	return !strings.Contains(host, ".") && !isOwn(t)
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
	if t.NumField() != 2 || t.Field(1).Name != "Valid" || t.Field(1).Type != mirror.Bool {
		return inner, false
	}
	_, isColumn := reflect.PointerTo(t).MethodByName("Scan")
	if v.Field(1).Bool() {
		inner = mirror.Field(v, 0)
	}
	return inner, isColumn
}
