package guard

import (
	"reflect"
	"sync"
	"sync/atomic"

	"instructor/internal/reflectx"
	"instructor/internal/safeload"
)

// largeBytes is the size of text or numbers that takes too long to go through under a lock.
const largeBytes = 64 << 10

// ErrChanging says that a variable could not be read whole.
var ErrChanging error = &Refusal{
	Reason: safeload.ErrChanging.Error(),
	Hint:   "if a lock does cover it, name that with GuardedBy",
}

// A Protection is what the app has said of a value that it offers, and of all that the value leads to.
type Protection struct {
	Locks     []sync.Locker
	NoWriters bool
}

// ApplyProtection notes what the app has said of an exposed value, or of a finder's result.
func (ls *LockSet) ApplyProtection(v reflect.Value, p Protection) {
	if ls.IsService && (len(p.Locks) > 0 || p.NoWriters) {
		ls.cover(v, ownership{locks: p.Locks, noWriters: p.NoWriters, deep: true})
	}
}

// Reach is called on arriving at a value through a pointer, a slice or a field. It takes the locks that
// cover the value, and notes which locks cover its parts. isCopy says that v is known to be in a variable of the
// console's.
func (ls *LockSet) Reach(v reflect.Value, isCopy bool) {
	if ls.IsService {
		ls.reach(v, isCopy)
	}
}

func (ls *LockSet) reach(v reflect.Value, isCopy bool) (known ownership, isOriginal bool) {
	if isOriginal = v.CanAddr() && !isCopy; isOriginal {
		known = ls.regions.ownershipOf(placeOf(v))
		isOriginal = !known.own
	}
	layout := lockLayoutOf(v.Type())
	if layout != nil {
		known = layout.inside(v, isOriginal, known)
	}
	ls.take(known.locks, false, readTimeout)
	switch {
	case layout == nil:
	case isOriginal:
		ls.regions.replace(placeOf(v), known)
		for field, lock := range layout.tagged {
			ls.regions.replace(placeOf(v.Field(field)), ownership{locks: locksAt(v, true, lock)})
		}
	default: // a copy has no address of the app's, so its references are marked at once
		ls.coverFields(v, layout, known)
	}
	return known, isOriginal
}

// Load returns the value in a variable that may be the app's. Every read of the app's memory comes through
// here. In a service the result is a copy, taken under the known locks, with no torn string, slice or
// interface in it.
func (ls *LockSet) Load(v reflect.Value) (reflect.Value, error) {
	if !ls.IsService {
		return v, nil
	}
	if !v.CanAddr() || !holds(v.Type(), anyPointers) {
		ls.reach(v, false)
		return v, nil
	}
	loaded := reflect.New(v.Type()).Elem()
	err := ls.loadInto(loaded, v)
	return reflectx.Unaddressed(loaded), err
}

func (ls *LockSet) loadInto(to, from reflect.Value) error {
	known, isOriginal := ls.reach(from, false)
	switch t := from.Type(); {
	case !isOriginal || !holds(t, anyPointers):
		to.Set(from)
		return nil
	case t == reflect.TypeFor[atomic.Value](): // its first Store leaves a marker where the type belongs
		if held := from.Addr().Interface().(*atomic.Value).Load(); held != nil {
			to.Addr().Interface().(*atomic.Value).Store(held)
		}
	case t.Kind() == reflect.Struct:
		return ls.loadParts(to, from, t.NumField(), reflectx.Field)
	case t.Kind() == reflect.Array:
		return ls.loadParts(to, from, t.Len(), reflect.Value.Index)
	case t.Kind() == reflect.String || t.Kind() == reflect.Slice || t.Kind() == reflect.Interface:
		if ls.loader.Load(to, from, coveringLocks{ls, known.locks}) != nil {
			return ErrChanging
		}
		if isLarge(to) && ls.mayRelease() {
			ls.Release()
		}
	default:
		to.Set(from)
	}
	ls.cover(to, known)
	return nil
}

func (ls *LockSet) loadParts(to, from reflect.Value, count int, part func(reflect.Value, int) reflect.Value) error {
	for i := range count {
		if err := ls.loadInto(part(to, i), part(from, i)); err != nil {
			return err
		}
	}
	return nil
}

func isLarge(v reflect.Value) bool {
	return v.Kind() == reflect.String && v.Len() > largeBytes ||
		v.Kind() == reflect.Slice && uintptr(v.Len())*v.Type().Elem().Size() > largeBytes
}

// LoadElements returns a slice whose elements can be read in bulk. In a service, the result may be a copy.
func (ls *LockSet) LoadElements(slice reflect.Value) (reflect.Value, error) {
	if !ls.IsService || slice.Len() == 0 || !holds(slice.Type().Elem(), anyPointers) || ls.Owns(slice) {
		return slice, nil
	}
	if uintptr(slice.Len())*slice.Type().Elem().Size() > ls.MaxAllocation() {
		return slice, errTooLarge
	}
	loaded := reflect.MakeSlice(slice.Type(), slice.Len(), slice.Len())
	return loaded, ls.loadParts(loaded, slice, slice.Len(), reflect.Value.Index)
}

// coveringLocks are the locks that cover one variable.
type coveringLocks struct {
	*LockSet
	locks []sync.Locker
}

func (c coveringLocks) IsHeld() bool {
	return len(c.locks) > 0 && c.holds(lockRequest{c.locks[0], true})
}

// cover passes what is known of v on to the memory that v refers to. v must not be the app's own variable.
func (ls *LockSet) cover(v reflect.Value, known ownership) {
	switch {
	case len(known.locks) == 0 && !known.noWriters || !holds(v.Type(), sharedState|references):
	case v.Kind() == reflect.Interface:
		if !v.IsNil() {
			ls.cover(v.Elem(), known)
		}
	case v.Kind() == reflect.Array:
		for i := range min(v.Len(), maxArrayScan) {
			ls.cover(v.Index(i), known)
		}
	case v.Kind() == reflect.Struct:
		if layout := lockLayoutOf(v.Type()); layout == nil || !layout.isSealed {
			ls.coverFields(v, layout, known)
		}
	case v.Kind() == reflect.Map || v.Kind() == reflect.Slice || v.Kind() == reflect.Pointer && known.deep:
		ls.regions.record(referentOf(v), known)
	}
}

func (ls *LockSet) coverFields(v reflect.Value, layout *lockLayout, known ownership) {
	v = reflectx.Addressable(v)
	if layout != nil {
		for _, i := range layout.mutexes {
			if v.Field(i).Kind() != reflect.Pointer { // v is a copy, so the real mutex is elsewhere, and may be the lock that counts
				known = ownership{}
			}
		}
		known = layout.inside(v, false, known)
	}
	for i := range v.NumField() {
		if lock, isTagged := layout.lockOf(i); isTagged {
			ls.cover(reflectx.Field(v, i), ownership{locks: locksAt(v, false, lock)})
		} else {
			ls.cover(reflectx.Field(v, i), known)
		}
	}
}
