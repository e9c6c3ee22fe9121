package guard

import (
	"cmp"
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/safeload"
)

var (
	errUnguarded = &Refusal{
		Reason: "no lock is known for this map, and Go ends a process that reads a map while it is written",
		Hint:   "expose it with GuardedBy or NoWriters, or accept that risk with attach --unguarded-maps",
	}
	errNoWriters = &Refusal{
		Reason: "the app has said that nothing writes to this map, so it may be reading it with no lock",
		Hint:   "make a new map, and assign that",
	}
	errLockBusy = &Refusal{Reason: "the lock for this was not free within a second", Hint: ":goroutines shows who may hold it"}
)

// ReadMap makes it safe to read a map until the lock set is next used, or says why it is not.
func (ls *LockSet) ReadMap(table reflect.Value) error {
	if !ls.IsService {
		return nil
	}
	return ls.lockMap(ls.regions.ownershipOf(referentOf(table)), false)
}

// WriteMap is ReadMap for a change. stored are the key and value that go in, if any.
func (ls *LockSet) WriteMap(table reflect.Value, stored ...reflect.Value) error {
	if !ls.Tracks() {
		return nil
	}
	known := ls.regions.ownershipOf(referentOf(table))
	if err := ls.allowStore(known, stored); err != nil || !ls.IsService {
		return err
	}
	return ls.lockMap(known, true)
}

func (ls *LockSet) lockMap(known ownership, writing bool) error {
	switch {
	case known.own:
	case len(known.locks) > 0:
		if !ls.take(known.locks, writing, mapTimeout) {
			return errLockBusy
		}
	case ls.UnguardedMaps:
	case !known.noWriters:
		return errUnguarded
	case writing:
		return errNoWriters
	}
	return nil
}

// Entry notes that what covers a map also covers the maps in one of its values.
func (ls *LockSet) Entry(table, value reflect.Value) {
	if ls.IsService && holds(value.Type(), maps|interfaces|references) {
		ls.cover(value, ls.regions.ownershipOf(referentOf(table)))
	}
}

// RangeMap yields a map's entries, in variables that it may use again. In a service, no lock is held
// while yield runs, unless yield takes the lock.
func (ls *LockSet) RangeMap(table reflect.Value, yield func(key, value reflect.Value) bool) error {
	if !ls.IsService {
		return safeload.RangeMap(table, safeload.Batch, ls.MapProtection(), yield)
	}
	known, batch := ls.regions.ownershipOf(referentOf(table)), safeload.Batch
	if known.own {
		batch = 1
	}
	return safeload.RangeMap(table, batch, func(table reflect.Value, read func()) error {
		if err := ls.lockMap(known, false); err != nil {
			return err
		}
		defer ls.Release()
		return ls.MapProtection()(table, read)
	}, yield)
}

// Entries copies a map's keys and values out, so that they can be used without its lock.
func (ls *LockSet) Entries(table reflect.Value) (keys, values []reflect.Value, err error) {
	const overhead = 64 // of two reflect.Values
	most := int(ls.MaxAllocation() / (overhead + table.Type().Key().Size() + table.Type().Elem().Size()))
	if err := ls.ReadMap(table); err != nil {
		return nil, nil, err
	}
	if table.Len() > most {
		return nil, nil, errTooLarge
	}
	err = ls.RangeMap(table, func(key, value reflect.Value) bool {
		keys, values = append(keys, reflectx.Unaddressed(key)), append(values, reflectx.Unaddressed(value))
		return true
	})
	return keys, values, err
}

// ClearMap empties a map. A large map of the service's is emptied key by key, to keep its lock free.
func (ls *LockSet) ClearMap(table reflect.Value) error {
	err := ls.WriteMap(table)
	if err == nil && ls.IsService && table.Len() > 10*safeload.Batch {
		rangeErr := ls.RangeMap(table, func(key, _ reflect.Value) bool {
			if err = ls.WriteMap(table); err == nil {
				table.SetMapIndex(key, reflect.Value{})
			}
			return err == nil
		})
		return cmp.Or(err, rangeErr)
	}
	if err == nil {
		table.Clear()
	}
	return err
}
