package guard

import (
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"instructor/internal/reflectx"
)

// This file says which locks a struct has, and which of its fields they cover.

var (
	mutexType   = reflect.TypeFor[sync.Mutex]()
	rwMutexType = reflect.TypeFor[sync.RWMutex]()
	lockerType  = reflect.TypeFor[sync.Locker]()
)

func isMutex(t reflect.Type) bool { return t == mutexType || t == rwMutexType }

// A lockLayout is what a struct type says about its locks.
type lockLayout struct {
	mutexes []int // the fields that are a mutex or point to a mutex
	// tagged has, for each field with a lock tag, the field that is its lock, or -1 for no lock.
	tagged map[int]int
	// isSealed is true of a library's struct that has locks. The library's own goroutines use it under rules that only the
	// library knows, so no lock from outside covers the struct, and none of the struct's own locks is trusted.
	isSealed bool
}

var lockLayouts sync.Map // of reflect.Type to *lockLayout

// lockLayoutOf returns nil for a type that says nothing about locks.
func lockLayoutOf(t reflect.Type) *lockLayout {
	if t.Kind() != reflect.Struct || t.PkgPath() == "sync" {
		return nil
	}
	known, ok := lockLayouts.Load(t)
	if !ok {
		known = newLockLayout(t)
		lockLayouts.Store(t, known)
	}
	return known.(*lockLayout)
}

func newLockLayout(t reflect.Type) *lockLayout {
	layout := &lockLayout{tagged: map[int]int{}}
	for i := range t.NumField() {
		field := t.Field(i)
		if isMutex(reflectx.Indirect(field.Type)) {
			layout.mutexes = append(layout.mutexes, i)
		}
		for _, option := range tagOptions(field) {
			if name, ok := strings.CutPrefix(option, "lock="); ok {
				layout.tagged[i] = -1 // also for a name that is no lock: not reading is the safe mistake
				if lock, ok := t.FieldByName(name); ok && name != "none" && len(lock.Index) == 1 && isLocker(lock.Type) {
					layout.tagged[i] = lock.Index[0]
				}
			}
		}
	}
	if len(layout.mutexes) == 0 && len(layout.tagged) == 0 {
		return nil
	}
	layout.isSealed = len(layout.mutexes) > 0 && !isOwnStruct(t)
	return layout
}

// isOwnStruct counts a struct with no name as belonging to the package that declared its fields.
func isOwnStruct(t reflect.Type) bool {
	for i := 0; t.Name() == "" && i < t.NumField(); i++ {
		if path := t.Field(i).PkgPath; path != "" {
			return reflectx.IsOwnPackage(path)
		}
	}
	return t.Name() == "" || reflectx.IsOwn(t)
}

func tagOptions(field reflect.StructField) []string {
	return strings.Split(field.Tag.Get("instructor"), ",")
}

func isLocker(t reflect.Type) bool {
	return t.Kind() != reflect.Interface && reflect.PointerTo(reflectx.Indirect(t)).Implements(lockerType)
}

// locksAt returns the locks in some fields of the struct v. A lock that is stored by value counts only in the
// app's own struct, not in a copy.
func locksAt(v reflect.Value, isOriginal bool, fields ...int) (locks []sync.Locker) {
	for _, i := range fields {
		switch {
		case i < 0:
		case v.Field(i).Kind() == reflect.Pointer:
			if pointer := reflectx.Copy(reflectx.Field(v, i)); !pointer.IsNil() {
				locks = append(locks, pointer.Interface().(sync.Locker))
			}
		case isOriginal:
			locks = append(locks, reflectx.Field(v, i).Addr().Interface().(sync.Locker))
		}
	}
	return locks
}

// lockOf returns the lock that a field's tag names. layout may be nil.
func (layout *lockLayout) lockOf(field int) (lock int, isTagged bool) {
	if layout != nil {
		lock, isTagged = layout.tagged[field]
	}
	return lock, isTagged
}

// inside returns what covers the fields of the struct v, given what covers v itself.
func (layout *lockLayout) inside(v reflect.Value, isOriginal bool, outside ownership) ownership {
	own := locksAt(v, isOriginal, layout.mutexes...)
	if !layout.isSealed {
		// This is a guess: which mutex covers which field, only a comment could say. So all are taken.
		return outside.with(ownership{locks: own})
	}
	if slices.ContainsFunc(own, func(lock sync.Locker) bool { return slices.Contains(outside.locks, lock) }) {
		return outside // GuardedBy has named the library's own lock
	}
	return ownership{}
}

// holdsLock reports whether overwriting a t would replace a lock or an atomic that others may be using.
func holdsLock(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return holdsLock(t.Elem())
	case reflect.Interface:
		return t.Implements(lockerType)
	case reflect.Pointer: // if the pointer changed, the holder would unlock the wrong mutex
		return t.Elem().PkgPath() == "sync" && t.Elem().Name() != "Map" && t.Elem().Name() != "Pool"
	case reflect.Struct:
		for i := range t.NumField() {
			if holdsLock(t.Field(i).Type) {
				return true
			}
		}
	}
	if t.PkgPath() == "" {
		return false
	}
	isAtomic := reflectx.HasMethod(t, "Load") && reflectx.HasMethod(t, "Store") &&
		(reflectx.HasMethod(t, "CompareAndSwap") || reflectx.HasMethod(t, "Swap") || reflectx.HasMethod(t, "CAS"))
	return t.PkgPath() == "sync" || t.PkgPath() == "sync/atomic" || isAtomic || isLocker(t)
}

// IsLocked reports whether a mutex of the struct that v points to stays held for a moment.
func IsLocked(v reflect.Value) bool {
	layout := lockLayoutOf(v.Type().Elem())
	if layout == nil {
		return false
	}
	for _, lock := range locksAt(v.Elem(), true, layout.mutexes...) {
		c := lockRequest{lock: lock}
		for tries := 0; !c.try(); tries++ {
			if tries == 10 {
				return true
			}
			time.Sleep(time.Millisecond)
		}
		c.unlock()
	}
	return false
}
