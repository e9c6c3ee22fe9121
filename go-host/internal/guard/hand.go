package guard

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"instructor/internal/mirror"
)

const (
	// mapPatience is how long a map's lock is waited for.
	mapPatience = time.Second
	// Anything else is read without its lock after a moment: a stuck service is worth looking into.
	readPatience = 100 * time.Millisecond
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

// A Hand is one goroutine's hold on the app's locks. It takes them as it reaches what they cover, and
// keeps them until Release, which must come before anything that can block or call the app.
type Hand struct {
	*Guard
	held      []claim
	since     time.Time
	stuck     map[sync.Locker]time.Duration // how long each was waited for in vain
	hasMasked bool                          // a snapshot has hidden a secret that its reader would have read
}

// Hand returns a hand that holds nothing.
func (g *Guard) Hand() *Hand { return &Hand{Guard: g} }

// Release gives back every lock.
func (h *Hand) Release() {
	if h == nil {
		return
	}
	for _, c := range h.held {
		c.locker().Unlock()
	}
	h.held = h.held[:0]
}

// take gets some locks. It never waits while it holds one, so it cannot deadlock with the app.
func (h *Hand) take(locks []sync.Locker, writing bool, patience time.Duration) bool {
	if len(h.held) > 0 && time.Since(h.since) > longestHold {
		h.Release()
	}
	if len(h.held) == 0 {
		h.since = time.Now()
	}
	deadline := time.Now().Add(patience)
	for {
		busy := slices.IndexFunc(locks, func(lock sync.Locker) bool { return !h.try(claimOn(lock, writing)) })
		if busy < 0 {
			return true
		}
		h.Release()
		c := claimOn(locks[busy], writing)
		if h.stuck[c.lock] >= patience || time.Now().After(deadline) || !c.wait(time.Until(deadline)) {
			if h.stuck == nil {
				h.stuck = map[sync.Locker]time.Duration{}
			}
			h.stuck[c.lock] = max(h.stuck[c.lock], patience)
			return false
		}
		h.held, h.since = append(h.held, c), time.Now()
	}
}

func (h *Hand) try(c claim) bool {
	if slices.Contains(h.held, c) || slices.Contains(h.held, claim{lock: c.lock}) {
		return true
	}
	if !c.try() {
		return false
	}
	h.held = append(h.held, c)
	return true
}

// Exposed notes that some locks cover all that an exposed value leads to.
func (h *Hand) Exposed(v reflect.Value, locks []sync.Locker) {
	if h.Live && len(locks) > 0 {
		h.cover(v, standing{locks: locks, deep: true})
	}
}

// Reach is called on arriving at a value through a pointer, a slice or a field. It takes the locks
// that cover the value, and notes that they cover the maps in it. isCopy says that v is known to be
// in a variable of the console's.
func (h *Hand) Reach(v reflect.Value, isCopy bool) {
	if !h.Live {
		return
	}
	var known standing
	isOriginal := v.CanAddr() && !isCopy
	if isOriginal {
		known = h.regions.standingOf(placeOf(v))
		isOriginal = !known.own
	}
	if own := locksIn(v, isOriginal); own != nil {
		known = known.with(standing{locks: own})
		if isOriginal {
			h.regions.record(placeOf(v), known)
		}
	}
	if len(known.locks) > 0 {
		h.take(known.locks, false, readPatience)
		h.cover(v, known)
	}
}

// cover passes a standing on to what v refers to. A struct with a lock of its own is left for Reach.
func (h *Hand) cover(v reflect.Value, known standing) {
	if v.Kind() == reflect.Struct {
		for i := range v.NumField() {
			if field := mirror.Field(v, i); locksIn(mirror.Addressable(field), true) == nil {
				h.cover(field, known)
			}
		}
		return
	}
	eachReference(v, func(reference reflect.Value) {
		if kind := reference.Kind(); kind == reflect.Map || kind == reflect.Slice || kind == reflect.Pointer && known.deep {
			h.regions.record(referentOf(reference), known)
		}
	})
}

// ReadMap makes it safe to read a map until the hand is next used, or says why it is not.
func (h *Hand) ReadMap(table reflect.Value) error { return h.holdMap(table, false) }

// WriteMap is ReadMap for a change. stored are the key and value that go in, if any.
func (h *Hand) WriteMap(table reflect.Value, stored ...reflect.Value) error {
	if !h.Tracks() {
		return nil
	}
	known := h.regions.standingOf(referentOf(table))
	if err := h.admit(known, stored); err != nil {
		return err
	}
	return h.holdMap(table, true)
}

func (h *Hand) holdMap(table reflect.Value, writing bool) error {
	if !h.Live {
		return nil
	}
	switch known := h.regions.standingOf(referentOf(table)); {
	case known.own, len(known.locks) == 0 && h.UnguardedMaps:
		return nil
	case len(known.locks) == 0:
		return errUnguarded
	case !h.take(known.locks, writing, mapPatience):
		return errLockBusy
	}
	return nil
}

// Entry notes that a map's locks cover the maps in one of its values.
func (h *Hand) Entry(table, value reflect.Value) {
	if !h.Live || !holds(value.Type(), maps|interfaces|references) {
		return
	}
	if known := h.regions.standingOf(referentOf(table)); len(known.locks) > 0 {
		h.cover(value, known)
	}
}

// Write is called before storing values in a variable.
func (h *Hand) Write(variable reflect.Value, stored ...reflect.Value) error {
	return h.write(placeOf(variable), variable.Type(), stored)
}

// WriteThrough is called before changing the elements of a slice, or using a channel.
func (h *Hand) WriteThrough(reference reflect.Value, stored ...reflect.Value) error {
	return h.write(referentOf(reference), reference.Type().Elem(), stored)
}

func (h *Hand) write(memory span, t reflect.Type, stored []reflect.Value) error {
	if !h.Tracks() {
		return nil
	}
	known := h.regions.standingOf(memory)
	if err := h.admit(known, stored); err != nil {
		return err
	}
	if h.Live && !known.own && isOrHoldsLock(t) {
		return errOverwritesLock
	}
	if !h.take(known.locks, true, mapPatience) {
		return errLockBusy
	}
	return nil
}

func (h *Hand) admit(place standing, stored []reflect.Value) error {
	if place.own {
		return nil
	}
	if h.ReadOnly {
		return ErrReadOnly
	}
	for _, v := range stored {
		h.share(v, place)
	}
	return nil
}

// Entries copies a map's keys and values out, so that they can be used without its lock.
func (h *Hand) Entries(table reflect.Value) (keys, values []reflect.Value, err error) {
	if err := h.ReadMap(table); err != nil {
		return nil, nil, err
	}
	const overhead = 64 // of two reflect.Values
	if uintptr(table.Len()) > h.MaxAllocation()/(overhead+table.Type().Key().Size()+table.Type().Elem().Size()) {
		return nil, nil, errTooLarge
	}
	for entries := table.MapRange(); entries.Next(); {
		keys, values = append(keys, entries.Key()), append(values, entries.Value())
	}
	return keys, values, nil
}
