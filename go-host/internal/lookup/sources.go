package lookup

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/reflectx"
)

const (
	// maxPlainDepth reaches a store such as app.models.Users.
	maxPlainDepth = 3
	maxDepth      = 5
	maxSources    = 10_000
)

// A Scope is where a search starts.
type Scope struct {
	Catalog *catalog.Catalog
	// Values need no qualifier. An earlier value is preferred.
	Values []Value
	// Home is the package whose names need no qualifier. It may be nil.
	Home *catalog.Package
	// Context is the expression to write for a context argument.
	Context string
	// ByTypesAlone is for a running service, whose fields are not ours to read without its locks.
	ByTypesAlone bool
}

// A Value is a variable, or something that the app has exposed.
type Value struct {
	Name     string
	Value    reflect.Value
	Standing Standing
}

// A Standing says how much to trust a value. Lower is better.
type Standing int

const (
	// Plain values are variables, exposed values and constructors' results, and their fields to maxPlainDepth.
	Plain Standing = iota
	// Extra values are further away, or were put in scope only for want of a better value.
	Extra
	// Dropped values are in scope, but the app no longer holds them.
	Dropped
)

// A source is an expression that gives a value of some named type.
type source struct {
	text string
	// typ is never a pointer. It is an interface only if the value inside the interface is not known.
	typ reflect.Type
	// isPointer says whether text, as Go sees it, is a pointer to typ.
	isPointer bool
	// value is addressable. It is invalid if getting the value takes a call, or if the value may not be read.
	value    reflect.Value
	standing Standing
	depth    int // how many named fields and calls lead to the source

	parent *source // the struct that has this field, or the receiver of the call that gives this source
	field  int     // the field's index in parent
	call   *call

	reach *reach
}

// A Search looks through a scope as that scope was at one moment.
type Search struct {
	Scope
	// values are the sources that take no call, the best first.
	values []*source
	seen   map[identity]bool
	// The rest are nil until they are needed. all adds the sources that take a call.
	all                 []*source
	onValues, withRoles []function
}

type identity struct {
	typ     reflect.Type
	address uintptr
}

func identityOf(v reflect.Value) identity { return identity{v.Type(), v.UnsafeAddr()} }

// New finds the values that can be reached from a scope, each by its shortest path.
func New(scope Scope) *Search {
	s := &Search{Scope: scope, seen: map[identity]bool{}}
	var queues [Dropped + 1][maxDepth + 1][]*source
	add := func(found *source) {
		if found != nil && found.depth <= maxDepth {
			queues[found.standing][found.depth] = append(queues[found.standing][found.depth], found)
		}
	}
	extraNames := map[identity]string{} // these are shorter than a path of fields to the same value
	for _, v := range scope.Values {
		found := s.holding(v.Value.Type(), v.Value, source{text: v.Name, standing: v.Standing})
		if add(found); found != nil && v.Standing == Extra && found.value.IsValid() {
			extraNames[identityOf(found.value)] = v.Name
		}
	}
	for _, variable := range scope.Catalog.OwnVariables() {
		v := reflect.ValueOf(variable.Value).Elem()
		add(s.holding(v.Type(), v, source{text: variable.Name, depth: 1}))
	}
	for standing := range queues {
		for depth := range queues[standing] {
			for i := 0; i < len(queues[standing][depth]) && len(s.values) < maxSources; i++ {
				if next := queues[standing][depth][i]; s.isNew(next) {
					if next.depth > 0 && next.isPointer && next.value.IsValid() {
						next.text = cmp.Or(extraNames[identityOf(next.value)], next.text)
					}
					s.values = append(s.values, next)
					for _, field := range s.fieldsOf(next) {
						add(field)
					}
				}
			}
		}
	}
	return s
}

// Reachable lists the values that take no call to reach. Each is addressable.
func (s *Search) Reachable() (values []reflect.Value) {
	for _, found := range s.values {
		if found.value.IsValid() {
			values = append(values, found.value)
		}
	}
	return values
}

func (s *Search) isNew(found *source) bool {
	id := identity{typ: found.typ}
	if found.value.IsValid() {
		id = identityOf(found.value)
	}
	wasSeen := s.seen[id]
	s.seen[id] = true
	return !wasSeen
}

// holding completes a source for what a t is, holds or points to. It returns nil for nil, and for unnamed types other
// than structs. v is invalid if only its type is known.
func (s *Search) holding(t reflect.Type, v reflect.Value, found source) *source {
	if v.IsValid() && !s.ByTypesAlone {
		if v.Kind() == reflect.Interface {
			v = v.Elem()
		}
		if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
			return nil
		}
		t, found.value = v.Type(), reflectx.Addressable(reflect.Indirect(v))
	}
	found.typ, found.isPointer = reflectx.Indirect(t), t.Kind() == reflect.Pointer
	if found.typ.PkgPath() == "" && found.typ.Kind() != reflect.Struct {
		return nil
	}
	return &found
}

// fieldsOf looks only into the app's own structs.
func (s *Search) fieldsOf(parent *source) (fields []*source) {
	t := parent.typ
	if t.Kind() != reflect.Struct || t.Name() != "" && !reflectx.IsOwn(t) {
		return nil
	}
	for i := range t.NumField() {
		field := t.Field(i)
		next := source{text: parent.text + "." + field.Name, standing: parent.standing, depth: parent.depth, parent: parent, field: i}
		if !field.Anonymous {
			next.depth++
		}
		if t.Name() == "" || next.depth > maxPlainDepth {
			next.standing = max(next.standing, Extra)
		}
		var v reflect.Value
		if parent.value.IsValid() {
			v = reflectx.Field(parent.value, i)
		}
		if found := s.holding(field.Type, v, next); found != nil && field.Name != "_" {
			fields = append(fields, found)
		}
	}
	return fields
}

// sources adds what accessors and constructors would give, as in ds.User(ctx) and NewSession(). Each type counts once.
func (s *Search) sources() []*source {
	if s.all != nil {
		return s.all
	}
	made, types := []*source{}, map[reflect.Type]bool{}
	var add func(*source)
	add = func(found *source) {
		if found == nil || types[found.typ] || found.depth > maxDepth {
			return
		}
		types[found.typ], made = true, append(made, found)
		for _, field := range s.fieldsOf(found) {
			// A constructor may build half the app. It is worth calling only for its own methods.
			if field.depth == found.depth || !found.isConstructed() {
				add(field)
			}
		}
	}
	follow := func(role catalog.Role, functions []function) {
		for _, fn := range functions {
			if fn.Role != role || types[reflectx.Indirect(fn.typ.Out(0))] {
				continue
			}
			if c := s.bind(fn, s.values); c.isReady() && (fn.receiver == nil || s.isUsable(fn.receiver)) {
				next := source{text: c.spell(""), standing: max(Extra, c.standing()), depth: c.depth() + 1, parent: fn.receiver, call: c}
				add(s.holding(fn.typ.Out(0), reflect.Value{}, next))
			}
		}
	}
	// The shortest path reads best: store.User(ctx), and not mailer.store.User(ctx).
	length := func(fn function) int {
		if fn.receiver == nil {
			return 0
		}
		return fn.receiver.depth + maxDepth*count(fn.receiver.standing == Dropped)
	}
	first := slices.Clone(s.functionsOnValues())
	slices.SortStableFunc(first, func(a, b function) int { return length(a) - length(b) })
	follow(catalog.Accessor, first)
	follow(catalog.Accessor, s.methodsOn(made, true))
	follow(catalog.Constructor, first)
	s.all = append(slices.Clip(s.values), made...)
	return s.all
}

func (found *source) isConstructed() bool {
	for ; found != nil; found = found.parent {
		if found.call != nil && found.call.Role == catalog.Constructor {
			return true
		}
	}
	return false
}

// isInside reports whether other is on the path to this source.
func (found *source) isInside(other *source) bool {
	return found != nil && found.parent != nil && (found.parent == other || found.parent.isInside(other))
}

// get returns the source's value, and makes any calls that the value takes. The result is addressable.
func (found *source) get(r *run) (v reflect.Value, err error) {
	switch {
	case found.value.IsValid():
		return found.value, nil
	case found.call != nil:
		v, err = found.call.make(r)
	default:
		if v, err = found.parent.get(r); err == nil {
			v = reflectx.Field(v, found.field)
		}
	}
	if err != nil {
		return v, err
	} else if reflectx.CanBeNil(v.Type()) && v.IsNil() {
		return v, fmt.Errorf("%s is nil", found.text)
	}
	return reflectx.Addressable(reflect.Indirect(v)), nil
}
