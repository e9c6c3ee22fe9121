package lookup

import (
	"reflect"
	"slices"

	"instructor/internal/library"
	"instructor/internal/reflectx"
)

const (
	// unknownDistance is for a function that takes no database, and so may use a global database. noDatabase is for a
	// value that leads to no database.
	unknownDistance = 50
	noDatabase      = 100

	maxReachDepth   = 6
	maxReachStructs = 500
)

// A reach is what a value leads to through its fields.
type reach struct {
	// distance counts the app's own structs on the way to the nearest database.
	distance int
	// hasEnded says that the value's nearest connection is a transaction that has been committed or rolled back.
	hasEnded bool
	structs  map[identity]bool
}

func reachOf(start reflect.Value) *reach {
	r := &reach{distance: noDatabase, structs: map[identity]bool{}}
	type item struct {
		value    reflect.Value
		distance int
	}
	level := []item{{start, 0}}
	for depth := 0; depth <= maxReachDepth && r.distance == noDatabase; depth++ {
		var next []item
		for _, at := range level {
			v := at.value
			if v.Kind() != reflect.Struct || r.structs[identityOf(v)] || len(r.structs) > maxReachStructs {
				continue
			}
			r.structs[identityOf(v)] = true
			if is, hasEnded := library.Database(v); is {
				r.distance, r.hasEnded = min(r.distance, at.distance), r.hasEnded || hasEnded
				continue
			} else if reflectx.IsStandard(v.Type()) {
				continue
			}
			for i := range v.NumField() {
				field := item{follow(reflectx.Field(v, i)), at.distance}
				if reflectx.IsOwn(v.Type()) && !v.Type().Field(i).Anonymous {
					field.distance++
				}
				next = append(next, field)
			}
		}
		level = next
	}
	return r
}

// follow returns the addressable struct that v is, holds or points to. Otherwise its result is invalid.
func follow(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
		return reflect.Value{}
	}
	return reflectx.Addressable(v)
}

// reached returns the reach of the source's value. If the source takes a call, it returns the reach of the call's input
// that is nearest a database.
func (found *source) reached() *reach {
	switch {
	case found.reach != nil:
	case found.value.IsValid():
		found.reach = reachOf(found.value)
	case found.call != nil:
		found.reach = found.call.reached()
	case found.parent != nil:
		found.reach = found.parent.reached()
	default:
		found.reach = &reach{distance: unknownDistance}
	}
	return found.reach
}

func (c *call) reached() *reach {
	nearest := &reach{distance: unknownDistance}
	for i, input := range c.inputs() {
		if r := input.reached(); r.distance < nearest.distance || i == 0 && input == c.receiver {
			nearest = r
		}
	}
	return nearest
}

// isUsable is false for what belongs to work that is over. A value that the app has dropped counts as such, unless the
// app still holds all of its own structs that the value points to. Then the value is as good as a newly made value.
func (s *Search) isUsable(found *source) bool {
	if found.reached().hasEnded {
		return false
	}
	if !found.value.IsValid() {
		return found.parent == nil || s.isUsable(found.parent)
	}
	if found.standing != Dropped {
		return true
	}
	isPartOfIt := func(other *source) bool { return other.parent == found && other.isPointer && reflectx.IsOwn(other.typ) }
	return !(found.parent != nil && found.isPointer) && !slices.ContainsFunc(s.values, isPartOfIt)
}

// IsStore reports whether v, unlike a record, leads to a database or has a way to load something.
func IsStore(scope Scope, v reflect.Value) bool {
	s := &Search{Scope: scope}
	found := s.holding(v.Type(), v, source{})
	if found == nil || found.reached().hasEnded {
		return false
	}
	loads := func(fn function) bool { return fn.Role.FindsByID() }
	leadsToFinder := func(fn function) bool {
		return loads(fn) || fn.Role != "" && slices.ContainsFunc(s.methodsOf(fn.result()), loads)
	}
	return found.reached().distance < noDatabase || slices.ContainsFunc(s.methodsOf(found.typ), leadsToFinder)
}
