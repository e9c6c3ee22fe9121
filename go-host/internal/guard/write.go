package guard

import "reflect"

var errOverwritesLock = &Refusal{
	Reason: "that would overwrite a lock or an atomic that the service may be using",
	Hint:   "set the other fields one by one, and an atomic with its Store method",
}

// Write is called before storing values in a variable.
func (ls *LockSet) Write(variable reflect.Value, stored ...reflect.Value) error {
	return ls.write(placeOf(variable), variable.Type(), stored)
}

// WriteThrough is called before changing the elements of a slice, or using a channel.
func (ls *LockSet) WriteThrough(reference reflect.Value, stored ...reflect.Value) error {
	if reference.Kind() == reflect.Chan { // a channel's elements are copies
		return ls.allowStore(ls.regions.ownershipOf(referentOf(reference)), stored)
	}
	return ls.write(referentOf(reference), reference.Type().Elem(), stored)
}

func (ls *LockSet) write(memory span, t reflect.Type, stored []reflect.Value) error {
	if !ls.Tracks() {
		return nil
	}
	known := ls.regions.ownershipOf(memory)
	if ls.IsService && !ls.ReadOnly && !known.own && holdsLock(t) {
		return errOverwritesLock
	}
	if err := ls.allowStore(known, stored); err != nil {
		return err
	}
	if !ls.take(known.locks, true, mapTimeout) {
		return errLockBusy
	}
	return nil
}

// allowStore refuses a change to the app in a read-only session. In any other session, what is stored in the app's memory
// becomes the app's.
func (ls *LockSet) allowStore(place ownership, stored []reflect.Value) error {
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
