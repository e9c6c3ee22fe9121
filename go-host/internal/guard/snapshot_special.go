package guard

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"instructor/internal/reflectx"
)

// Some standard and protobuf types cannot be copied field by field.

var (
	rtype       = reflect.TypeOf(timeType)
	valueType   = reflect.TypeFor[reflect.Value]()
	syncMapType = reflect.TypeFor[sync.Map]()

	errReflectValue = &Refusal{Reason: "this holds a reflect.Value, whose secrets and maps cannot be guarded"}
	errSyncMap      = &Refusal{Reason: "that would call a method on a copy, and a sync.Map cannot be copied", Hint: "call the method yourself"}
)

// isImmutable is true of the types that never change, and whose pointers mean something by their
// address. A deep copy of such a value would be another value, or would end the process when used.
func isImmutable(t reflect.Type) bool {
	return t == timeType || t == rtype || t.PkgPath() == "net/netip"
}

// isContainer is true of the standard library's types that hold the app's values.
func isContainer(t reflect.Type) bool {
	return slices.Contains([]string{"container/list", "container/ring", "context", "sync/atomic"}, t.PkgPath()) ||
		t.PkgPath() == "database/sql" && strings.HasPrefix(t.Name(), "Null[")
}

// detachLibrary is detachFields for the types of this file, and reports whether v has such a type.
func (s *snapshot) detachLibrary(v reflect.Value, depth int) bool {
	switch t := v.Type(); {
	case t == valueType:
		if !v.IsZero() {
			s.err = errReflectValue
		}
	case t == syncMapType && s.methods == nil:
		s.err = errSyncMap
	case t.PkgPath() == "sync":
		v.SetZero() // a copy of a held lock would block a String method for ever
	case t.Name() == "MessageState" && strings.HasPrefix(t.PkgPath(), "google.golang.org/protobuf/"):
		v.SetZero() // a cache that leads to every descriptor, and that the copy fills in by itself
	case t.PkgPath() == "context" && t.Name() == "cancelCtx": // its map of children is under a lock of its own
		parent := reflectx.Copy(v.Field(0))
		s.inside(t, func() { s.detach(parent, depth+1) })
		v.SetZero()
		v.Field(0).Set(parent)
	case t.PkgPath() == "log/slog" && t.Name() == "Value":
		s.inside(t, func() { s.detachLogValue(v, depth) })
	default:
		return false
	}
	return true
}

// detachLogValue knows that a slog.Value keeps a string or a group as a length and a pointer to its start.
func (s *snapshot) detachLogValue(v reflect.Value, depth int) {
	length, held := reflectx.Field(v, v.NumField()-2), reflectx.Field(v, v.NumField()-1)
	start := held.Elem()
	switch {
	case !start.IsValid():
	case start.Type().PkgPath() != "log/slog" || start.Kind() != reflect.Pointer:
		s.detach(held, depth+1)
	case start.Type().Name() == "groupptr" && length.Uint() > 0:
		all := reflect.ArrayOf(int(length.Uint()), start.Type().Elem())
		group := reflectx.Copy(reflect.NewAt(all, start.UnsafePointer()).Elem())
		s.detach(group, depth+1)
		held.Set(group.Index(0).Addr().Convert(start.Type()))
	}
}
