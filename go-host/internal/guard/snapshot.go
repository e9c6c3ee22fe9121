package guard

import (
	"fmt"
	"reflect"

	"instructor/internal/reflectx"
)

const maxSnapshotDepth = 1000

var (
	errTooLarge = &Refusal{Reason: "a copy of this would be over the limit for one allocation"}
	errTooDeep  = &Refusal{Reason: "this value contains itself, or is too deep to hand on"}
)

// A Consumer describes how fmt or a similar package will read a copy.
type Consumer struct {
	methods []string // the methods that the consumer calls on a value that has them
	// The consumer does not follow a pointer inside the value, unless to call a method.
	printsAddresses bool
	// The consumer passes over unexported fields.
	exportedOnly bool
}

var (
	// Formatter is package fmt.
	Formatter = Consumer{methods: []string{"Format", "GoString", "Error", "String"}, printsAddresses: true}
	marshaler = Consumer{methods: []string{"MarshalJSON", "MarshalText", "IsZero"}, exportedOnly: true}
)

// Snapshot returns v fit to be handed to a helper, which knows nothing of locks or secrets. Secrets are
// masked. Under a policy that tracks memory, the result is a deep copy, read under the app's locks; otherwise a
// value with no secret in it is returned as it is.
func (ls *LockSet) Snapshot(v reflect.Value, reader Consumer) (result reflect.Value, err error) {
	s := snapshot{LockSet: ls, Consumer: reader, room: int64(ls.MaxAllocation()), copies: map[typedSpan]reflect.Value{}}
	result = reflect.New(v.Type()).Elem()
	s.copyInto(result, v)
	if s.detach(result, 0); !ls.Tracks() && !s.masked {
		return v, nil
	}
	return result, s.err
}

// Snapshot is LockSet.Snapshot for a caller that holds no lock.
func (g *Guard) Snapshot(v reflect.Value, reader Consumer) (reflect.Value, error) {
	ls := g.LockSet()
	defer ls.Release()
	return ls.Snapshot(v, reader)
}

type snapshot struct {
	*LockSet
	Consumer
	room   int64
	copies map[typedSpan]reflect.Value
	masked bool
	err    error
}

func (s *snapshot) spend(count int, size uintptr) bool {
	if s.room -= int64(count) * int64(size); s.room < 0 {
		s.err = errTooLarge
	}
	return s.err == nil
}

func (s *snapshot) methodOf(t reflect.Type) string {
	for _, name := range s.methods {
		if reflectx.HasMethod(t, name) {
			return name
		}
	}
	return ""
}

// detach replaces all that the variable v shares with the app. v is itself a copy already.
func (s *snapshot) detach(v reflect.Value, depth int) {
	t := v.Type()
	if depth > maxSnapshotDepth {
		s.err = errTooDeep
	}
	if s.releaseIfOverdue(); s.err != nil || isImmutable(t) || !s.Tracks() && !s.MasksByName() && !holds(t, taggedSecret|interfaces) {
		return
	}
	if method := s.methodOf(t); s.ReadOnly && method != "" && reflectx.IsOwn(t) && !s.mayFormatCopy(t, method) {
		s.err = &Refusal{
			Reason: fmt.Sprintf("this session is read-only, and that would call %s.%s", t, method),
			Hint:   s.Allowed.hintFor(t, method, "the app can allow it with"),
		}
		return
	}
	if reflectx.CanBeNil(t) && v.IsNil() {
		return
	}

	if masked, wasMasked := s.MaskValue(v); wasMasked {
		s.masked, s.hasMasked = true, true
		v.Set(masked)
	}

	switch t.Kind() {
	case reflect.Struct:
		s.detachFields(v, depth)
	case reflect.Array:
		s.detachElements(v, v, depth)
	case reflect.Interface:
		held := reflectx.Copy(v.Elem())
		s.Reach(held, true)
		s.detach(held, depth)
		v.Set(held)
	case reflect.Pointer:
		s.detachPointer(v, depth)
	case reflect.Slice:
		if s.spend(v.Len(), t.Elem().Size()) {
			original := reflectx.Copy(v)
			if isLarge(v) {
				s.Release()
			}
			v.Set(reflect.MakeSlice(t, v.Len(), v.Len()))
			s.detachElements(v, original, depth)
		}
	case reflect.Map:
		s.detachMap(v, depth)
	case reflect.Func:
		if s.ReadOnly && !s.Owns(v) && depth == 0 {
			s.err = ErrAppsFunc
		}
	}
}

func (s *snapshot) mayFormatCopy(t reflect.Type, method string) bool {
	return t.Kind() != reflect.Struct && s.MayFormat(t, method) || method == "Error" || s.Allowed.allowsMethod(t, method)
}

func (s *snapshot) detachFields(v reflect.Value, depth int) {
	t := v.Type()
	if s.detachLibrary(v, depth) {
		return
	}
	readsAll := !s.exportedOnly || s.methodOf(t) != ""
	for i := range v.NumField() {
		declared, field := t.Field(i), reflectx.Field(v, i)
		isRead := readsAll || declared.Anonymous || declared.IsExported() && declared.Tag.Get("json") != "-"
		switch {
		case s.IsSecret(declared):
			s.masked, s.hasMasked = true, s.hasMasked || isRead
			if field.SetZero(); field.Kind() == reflect.String {
				field.SetString(Mask)
			} else if field.Type() == reflectx.Any {
				field.Set(reflect.ValueOf(Mask))
			}
		case isRead:
			s.inside(t, func() { s.detach(field, depth+1) })
		}
	}
}

// inside looks at the parts of a t. If t has a method for the reader, that method may read all of the parts.
func (s *snapshot) inside(t reflect.Type, look func()) {
	outer := s.Consumer
	if s.methodOf(t) != "" {
		s.Consumer = Consumer{}
	}
	look()
	s.Consumer = outer
}

func (s *snapshot) detachElements(to, from reflect.Value, depth int) {
	element := to.Type().Elem()
	if !holds(element, ^trait(0)) && s.methodOf(element) == "" {
		if from.Len() > 0 {
			s.Reach(from.Index(0), to.Kind() == reflect.Array)
		}
		if isLarge(from) {
			s.Release()
		}
		reflect.Copy(to, from)
		return
	}
	for i := 0; i < to.Len() && s.err == nil; i++ {
		if to.Kind() == reflect.Slice {
			s.copyInto(to.Index(i), from.Index(i))
		}
		s.inside(to.Type(), func() { s.detach(to.Index(i), depth+1) })
	}
}

func (s *snapshot) copyInto(to, from reflect.Value) {
	loaded, err := s.Load(from)
	if err != nil {
		s.err = err
		return
	}
	to.Set(loaded)
}

func (s *snapshot) detachPointer(v reflect.Value, depth int) {
	t := v.Type().Elem()
	isOnlyAnAddress := s.printsAddresses && depth > 0 && s.methodOf(t) == ""
	// A sentinel error is known by its address, and a library's state holds no secret of the app's.
	isSentinel := reflectx.IsStandard(t) && !holds(t, sharedState|references)
	if isOnlyAnAddress || isSentinel && v.Type().Implements(reflectx.Error) || t.PkgPath() == "time" && t != timeType ||
		!s.Tracks() && reflectx.IsStandard(t) && !isContainer(t) && !v.Type().Implements(reflectx.Error) {
		return
	}
	key := typedSpan{referentOf(v), t}
	duplicate, seen := s.copies[key]
	if !seen {
		if !s.spend(1, t.Size()) {
			return
		}
		duplicate = reflect.New(t)
		s.copies[key] = duplicate
		s.copyInto(duplicate.Elem(), v.Elem())
		s.detach(duplicate.Elem(), depth+1)
	}
	v.Set(duplicate.Convert(v.Type()))
}

func (s *snapshot) detachMap(v reflect.Value, depth int) {
	original := reflectx.Copy(v)
	keys, values, err := s.Entries(original)
	if err != nil {
		s.err = err
	}
	if !s.spend(len(keys), v.Type().Key().Size()+v.Type().Elem().Size()) {
		return
	}
	v.Set(reflect.MakeMapWithSize(v.Type(), len(keys)))
	for i := 0; i < len(keys) && s.err == nil; i++ {
		s.Entry(original, values[i])
		key, value := reflectx.Copy(keys[i]), reflectx.Copy(values[i])
		s.inside(v.Type(), func() {
			s.detach(key, depth+1)
			s.detach(value, depth+1)
		})
		v.SetMapIndex(key, value)
	}
}
