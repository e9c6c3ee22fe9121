package guard

import (
	"reflect"
	"time"

	"instructor/internal/reflectx"
)

var timeType = reflect.TypeFor[time.Time]()

// KeepRoots names the values whose ownership is never forgotten.
func (g *Guard) KeepRoots(roots func() []reflect.Value) { g.regions.roots = roots }

// MarkOwned records that the console has just made what a pointer, slice, map, channel or function refers to.
func (g *Guard) MarkOwned(v reflect.Value) {
	if g.PausesForMaps && v.Kind() == reflect.Map {
		g.madeMaps.add(v.UnsafePointer())
	}
	if g.Tracks() && reflectx.CanBeNil(v.Type()) && v.Kind() != reflect.Interface {
		g.regions.record(referentOf(v), ownership{own: true})
	}
}

// Owns reports whether the console made what v refers to.
func (g *Guard) Owns(v reflect.Value) bool { return g.regions.ownershipOf(referentOf(v)).own }

// MarkOwnedDeep marks v, and everything that it points to, as the session's own. v must have been built only from
// values that the session owns.
func (g *Guard) MarkOwnedDeep(v reflect.Value) {
	if g.Tracks() {
		walk(v, func(reference reflect.Value) bool {
			if isFresh(reference.Type()) {
				g.MarkOwned(reference)
			}
			return isFresh(reference.Type())
		})
	}
}

// isFresh is false for what the standard library may hand to everyone, such as time.UTC and io.EOF.
func isFresh(t reflect.Type) bool {
	if t.Kind() != reflect.Pointer || !reflectx.IsStandard(t.Elem()) {
		return t.Kind() != reflect.Func && t.Kind() != reflect.UnsafePointer
	}
	return buildsValues[t.Elem().PkgPath()]
}

// MarkShared records that the app can now reach v, so that the console no longer owns the parts of v that it made.
func (g *Guard) MarkShared(v reflect.Value) { g.share(v, ownership{}) }

func (g *Guard) share(v reflect.Value, to ownership) {
	if !g.Tracks() {
		return
	}
	walk(v, func(reference reflect.Value) bool {
		given := reference.Kind() != reflect.Func && g.Owns(reference)
		if given {
			g.regions.record(referentOf(reference), to)
		}
		return given
	})
}

// OwnsAll reports whether nothing that v leads to is the app's.
func (g *Guard) OwnsAll(v reflect.Value) bool {
	all := true
	walk(v, func(reference reflect.Value) bool {
		all = all && g.Owns(reference)
		return all
	})
	return all
}

// walk visits v's references, and goes on into those for which enter says so.
func walk(root reflect.Value, enter func(reflect.Value) bool) {
	seen := map[typedSpan]bool{}
	pending := []reflect.Value{root}
	for len(pending) > 0 {
		next := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		eachReference(next, func(v reflect.Value) {
			key := typedSpan{referentOf(v), v.Type()}
			if seen[key] || !enter(v) {
				return
			}
			seen[key] = true
			switch v.Kind() {
			case reflect.Pointer:
				pending = append(pending, v.Elem())
			case reflect.Slice:
				whole := v.Slice(0, v.Cap())
				for i := 0; holds(v.Type().Elem(), sharedState|references) && i < whole.Len(); i++ {
					pending = append(pending, whole.Index(i))
				}
			case reflect.Map:
				for entries := v.MapRange(); entries.Next(); {
					pending = append(pending, entries.Key(), entries.Value())
				}
			}
		})
	}
}
