package guard

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"instructor/internal/reflectx"
)

const (
	// mapTimeout is how long a map's lock is waited for.
	mapTimeout = time.Second
	// Anything else is read without its lock after a moment: a stuck service is worth looking into.
	readTimeout = 100 * time.Millisecond
	// longestHold is when the app gets its locks back, in the middle of looking at something large.
	longestHold = 2 * time.Millisecond
)

var (
	errUnguarded = &Refusal{
		Reason: "no lock is known for this map, and Go ends a process that reads a map while it is written",
		Hint:   "expose it with GuardedBy, or accept that risk with attach --unguarded-maps",
	}
	errOverwritesLock = &Refusal{Reason: "that would overwrite a lock, and Go ends a process that unlocks one twice", Hint: "set the other fields one by one"}
	errLockBusy       = &Refusal{Reason: "the lock for this was not free within a second", Hint: ":goroutines shows who may hold it"}
)

// A LockSet is one goroutine's hold on the app's locks. It takes them as it reaches what they cover, and
// keeps them until Release, which must come before anything that can block or call the app.
type LockSet struct {
	*Guard
	held      []claim
	since     time.Time
	stuck     map[sync.Locker]time.Duration // how long each was waited for in vain
	hasMasked bool                          // a snapshot has hidden a secret that its reader would have read
}

// LockSet returns a hand that holds nothing.
func (g *Guard) LockSet() *LockSet { return &LockSet{Guard: g} }

// Release gives back every lock.
func (ls *LockSet) Release() {
	if ls == nil {
		return
	}
	for _, c := range ls.held {
		c.locker().Unlock()
	}
	ls.held = ls.held[:0]
}

// take gets some locks. It never waits while it holds one, so it cannot deadlock with the app.
func (ls *LockSet) take(locks []sync.Locker, writing bool, timeout time.Duration) bool {
	if len(ls.held) > 0 && time.Since(ls.since) > longestHold {
		ls.Release()
	}
	if len(ls.held) == 0 {
		ls.since = time.Now()
	}
	deadline := time.Now().Add(timeout)
	for {
		busy := slices.IndexFunc(locks, func(lock sync.Locker) bool { return !ls.try(claimOn(lock, writing)) })
		if busy < 0 {
			return true
		}
		ls.Release()
		c := claimOn(locks[busy], writing)
		if ls.stuck[c.lock] >= timeout || time.Now().After(deadline) || !c.wait(time.Until(deadline)) {
			if ls.stuck == nil {
				ls.stuck = map[sync.Locker]time.Duration{}
			}
			ls.stuck[c.lock] = max(ls.stuck[c.lock], timeout)
			return false
		}
		ls.held, ls.since = append(ls.held, c), time.Now()
	}
}

func (ls *LockSet) try(c claim) bool {
	if slices.Contains(ls.held, c) || slices.Contains(ls.held, claim{lock: c.lock}) {
		return true
	}
	if !c.try() {
		return false
	}
	ls.held = append(ls.held, c)
	return true
}

// Exposed notes that some locks cover all that an exposed value leads to.
func (ls *LockSet) Exposed(v reflect.Value, locks []sync.Locker) {
	if ls.Live && len(locks) > 0 {
		ls.cover(v, ownership{locks: locks, deep: true})
	}
}

// Reach is called on arriving at a value through a pointer, a slice or a field. It takes the locks
// that cover the value, and notes that they cover the maps in it. isCopy says that v is known to be
// in a variable of the console's.
func (ls *LockSet) Reach(v reflect.Value, isCopy bool) {
	if !ls.Live {
		return
	}
	var known ownership
	isOriginal := v.CanAddr() && !isCopy
	if isOriginal {
		known = ls.regions.ownershipOf(placeOf(v))
		isOriginal = !known.own
	}
	if own := locksIn(v, isOriginal); own != nil {
		known = known.with(ownership{locks: own})
		if isOriginal {
			ls.regions.record(placeOf(v), known)
		}
	}
	if len(known.locks) > 0 {
		ls.take(known.locks, false, readTimeout)
		ls.cover(v, known)
	}
}

// cover passes a ownership on to what v refers to. A struct with a lock of its own is left for Reach.
func (ls *LockSet) cover(v reflect.Value, known ownership) {
	if v.Kind() == reflect.Struct {
		for i := range v.NumField() {
			if field := reflectx.Field(v, i); locksIn(reflectx.Addressable(field), true) == nil {
				ls.cover(field, known)
			}
		}
		return
	}
	eachReference(v, func(reference reflect.Value) {
		if kind := reference.Kind(); kind == reflect.Map || kind == reflect.Slice || kind == reflect.Pointer && known.deep {
			ls.regions.record(referentOf(reference), known)
		}
	})
}

// ReadMap makes it safe to read a map until the hand is next used, or says why it is not.
func (ls *LockSet) ReadMap(table reflect.Value) error { return ls.holdMap(table, false) }

// WriteMap is ReadMap for a change. stored are the key and value that go in, if any.
func (ls *LockSet) WriteMap(table reflect.Value, stored ...reflect.Value) error {
	if !ls.Tracks() {
		return nil
	}
	known := ls.regions.ownershipOf(referentOf(table))
	if err := ls.admit(known, stored); err != nil {
		return err
	}
	return ls.holdMap(table, true)
}

func (ls *LockSet) holdMap(table reflect.Value, writing bool) error {
	if !ls.Live {
		return nil
	}
	switch known := ls.regions.ownershipOf(referentOf(table)); {
	case known.own, len(known.locks) == 0 && ls.UnguardedMaps:
		return nil
	case len(known.locks) == 0:
		return errUnguarded
	case !ls.take(known.locks, writing, mapTimeout):
		return errLockBusy
	}
	return nil
}

// Entry notes that a map's locks cover the maps in one of its values.
func (ls *LockSet) Entry(table, value reflect.Value) {
	if !ls.Live || !holds(value.Type(), maps|interfaces|references) {
		return
	}
	if known := ls.regions.ownershipOf(referentOf(table)); len(known.locks) > 0 {
		ls.cover(value, known)
	}
}

// Write is called before storing values in a variable.
func (ls *LockSet) Write(variable reflect.Value, stored ...reflect.Value) error {
	return ls.write(placeOf(variable), variable.Type(), stored)
}

// WriteThrough is called before changing the elements of a slice, or using a channel.
func (ls *LockSet) WriteThrough(reference reflect.Value, stored ...reflect.Value) error {
	return ls.write(referentOf(reference), reference.Type().Elem(), stored)
}

func (ls *LockSet) write(memory span, t reflect.Type, stored []reflect.Value) error {
	if !ls.Tracks() {
		return nil
	}
	known := ls.regions.ownershipOf(memory)
	if err := ls.admit(known, stored); err != nil {
		return err
	}
	if ls.Live && !known.own && isOrHoldsLock(t) {
		return errOverwritesLock
	}
	if !ls.take(known.locks, true, mapTimeout) {
		return errLockBusy
	}
	return nil
}

func (ls *LockSet) admit(place ownership, stored []reflect.Value) error {
	if place.own {
		return nil
	}
	if ls.ReadOnly {
		return ErrReadOnly
	}
	for _, v := range stored {
		ls.share(v, place)
	}
	return nil
}

// Entries copies a map's keys and values out, so that they can be used without its lock.
func (ls *LockSet) Entries(table reflect.Value) (keys, values []reflect.Value, err error) {
	if err := ls.ReadMap(table); err != nil {
		return nil, nil, err
	}
	const overhead = 64 // of two reflect.Values
	if uintptr(table.Len()) > ls.MaxAllocation()/(overhead+table.Type().Key().Size()+table.Type().Elem().Size()) {
		return nil, nil, errTooLarge
	}
	for entries := table.MapRange(); entries.Next(); {
		keys, values = append(keys, entries.Key()), append(values, entries.Value())
	}
	return keys, values, nil
}
