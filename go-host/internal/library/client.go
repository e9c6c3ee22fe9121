package library

import (
	"reflect"
	"sync"

	"instructor/internal/reflectx"
)

var clients sync.Map // of reflect.Type to bool

// IsClient reports whether t is a library's working state and not data: a pool, a client, a logger, a
// router, a lock. Its fields are many and other goroutines are changing them, so inside another value it
// is only named.
func IsClient(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || t.PkgPath() == "" || reflectx.IsOwn(t) || t.NumField() == 0 {
		return false
	}
	known, ok := clients.Load(t)
	if !ok {
		known = reflectx.ExportedFields(t) == 0 || hasWorkingState(t, map[reflect.Type]bool{})
		clients.Store(t, known)
	}
	return known.(bool)
}

// IsConnection reports whether t is a client that is sure to have no data to export, unlike a type that
// only keeps its fields private.
func IsConnection(t reflect.Type) bool {
	if a := adapterFor(t); a.view != nil {
		return a == entClient || a == gormResult
	}
	hasText := reflectx.HasMethod(t, "MarshalText") || reflectx.HasMethod(t, "MarshalJSON") || reflectx.HasMethod(t, "Error")
	return IsClient(t) && !hasText && hasWorkingState(t, map[reflect.Type]bool{})
}

// hasWorkingState looks for a lock, a function or a channel among t's fields and those of its private
// parts. An exported field with such parts is judged by itself, so a record may point to its client.
func hasWorkingState(t reflect.Type, seen map[reflect.Type]bool) bool {
	switch t = reflectx.Indirect(t); {
	case t.Kind() == reflect.Func || t.Kind() == reflect.Chan || t.PkgPath() == "sync":
		return true
	case t.Kind() != reflect.Struct || seen[t] || adapterFor(t).view != nil:
		return false
	}
	seen[t] = true
	for i := range t.NumField() {
		field := t.Field(i)
		isPart := field.Anonymous || !field.IsExported() || reflectx.Indirect(field.Type).Kind() != reflect.Struct
		if isPart && hasWorkingState(field.Type, seen) {
			return true
		}
	}
	return false
}

// IsStandardState reports whether t is the standard library's private state, which plain --json only names.
func IsStandardState(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || !reflectx.IsStandard(t) || t.NumField() == 0 {
		return false
	}
	return reflectx.ExportedFields(t) == 0 || hasPrivateLock(t)
}

func hasPrivateLock(t reflect.Type) bool {
	for i := range t.NumField() {
		if field := t.Field(i); field.Type.PkgPath() == "sync" && !field.IsExported() {
			return true
		}
	}
	return false
}
