package guard

import (
	"reflect"
	"regexp"
	"strings"
	"sync"

	"instructor/internal/reflectx"
)

// Mask stands for a secret wherever one would be shown.
const Mask = "<secret>"

var secretName = regexp.MustCompile(`(?i)passw(or)?d|passphrase|secret|token|credential|(api|private|access|signing|encryption)_?key`)

// IsSecret reports whether a field's value must not leave the process.
func (g *Guard) IsSecret(field reflect.StructField) bool { return isSecret(field, g.Live) }

func isSecret(field reflect.StructField, byName bool) bool {
	if tag, _, _ := strings.Cut(field.Tag.Get("instructor"), ","); tag == "secret" {
		return true
	}
	// TokenCount and PasswordChangedAt are about a secret, and are not one.
	t := reflectx.Indirect(field.Type)
	isAbout := t.Kind() == reflect.Bool || t.PkgPath() == "time" || t.Kind() <= reflect.Complex128 && !endsInSecret(field.Name)
	return byName && !isAbout && secretName.MatchString(field.Name)
}

func endsInSecret(name string) bool {
	found := secretName.FindAllStringIndex(name, -1)
	return found != nil && found[len(found)-1][1] == len(name)
}

// HoldsSecret reports whether t's declaration leads to a secret field. It cannot see into interfaces.
func (g *Guard) HoldsSecret(t reflect.Type) bool {
	return holds(t, taggedSecret) || g.Live && holds(t, namedSecret)
}

// HoldsSharedState reports whether a t may lead to a lock, a channel, a function, a map or an interface.
func HoldsSharedState(t reflect.Type) bool { return holds(t, sharedState) }

// A trait is something that a type may hold, at any depth.
type trait uint8

const (
	taggedSecret trait = 1 << iota
	namedSecret
	maps
	interfaces
	activity   // a lock, a channel or a function
	references // a pointer or a slice
	decoding   // references that the app's own code would fill in when it is decoded

	sharedState = maps | interfaces | activity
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
	case reflect.Interface:
		return interfaces
	case reflect.Chan, reflect.Func, reflect.UnsafePointer:
		return activity
	case reflect.Pointer, reflect.Slice:
		return references | traitsOf(t.Elem(), seen)
	case reflect.Array:
		return traitsOf(t.Elem(), seen)
	case reflect.Struct:
		if t.PkgPath() == "sync" {
			return activity
		}
		for i := range t.NumField() {
			if isSecret(t.Field(i), false) {
				found |= taggedSecret
			} else if isSecret(t.Field(i), true) {
				found |= namedSecret
			}
			found |= traitsOf(t.Field(i).Type, seen)
		}
	}
	return found
}
