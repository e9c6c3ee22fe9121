package guard

import (
	"reflect"
	"sync"

	"instructor/internal/reflectx"
)

// HoldsSharedState reports whether a t may lead to a lock, a channel, a function, a map or an interface.
func HoldsSharedState(t reflect.Type) bool { return holds(t, sharedState) }

// A trait is something that a type may hold, at any depth.
type trait uint16

const (
	taggedSecret trait = 1 << iota
	namedSecret
	maps
	interfaces
	locksChansOrFuncs // a lock, a channel or a function
	references        // a pointer or a slice
	texts             // a string
	decoding          // references that the app's own code would fill in when it is decoded

	sharedState = maps | interfaces | locksChansOrFuncs
	anyPointers = sharedState | references | texts
)

var traits sync.Map // of reflect.Type to trait

func holds(t reflect.Type, wanted trait) bool {
	known, ok := traits.Load(t)
	if !ok {
		known = traitsOf(t, map[reflect.Type]bool{})
		traits.Store(t, known)
	}
	return known.(trait)&wanted != 0
}

func traitsOf(t reflect.Type, seen map[reflect.Type]bool) (found trait) {
	if seen[t] || isImmutable(t) {
		return 0
	}
	seen[t] = true
	defer func() {
		if reflectx.IsOwn(t) && found&(sharedState|references) != 0 && (reflectx.HasMethod(t, "UnmarshalJSON") || reflectx.HasMethod(t, "UnmarshalText")) {
			found |= decoding
		}
	}()
	switch t.Kind() {
	case reflect.Map:
		return maps | traitsOf(t.Key(), seen) | traitsOf(t.Elem(), seen)
	case reflect.String:
		return texts
	case reflect.Interface:
		return interfaces
	case reflect.Chan, reflect.Func, reflect.UnsafePointer:
		return locksChansOrFuncs
	case reflect.Pointer, reflect.Slice:
		return references | traitsOf(t.Elem(), seen)
	case reflect.Array:
		return traitsOf(t.Elem(), seen)
	case reflect.Struct:
		if t.PkgPath() == "sync" {
			return locksChansOrFuncs
		}
		for i := range t.NumField() {
			if isTaggedSecret(t.Field(i)) {
				found |= taggedSecret
			} else if IsNamedSecret(t.Field(i).Name, t.Field(i).Type) {
				found |= namedSecret
			}
			found |= traitsOf(t.Field(i).Type, seen)
		}
	}
	return found
}
