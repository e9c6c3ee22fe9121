package guard

import (
	"reflect"

	"instructor/internal/reflectx"
)

// A receiverCopy is a copy of one of the service's maps, for a method of the map's own type to work on. Such a
// method knows no lock, and holding the lock while the app's code runs could hang the service.
type receiverCopy struct {
	original reflect.Value
	before   reflect.Value // the entries as they were lent
	lent     reflect.Value // the variable that the method gets
}

// copyMapReceiver replaces a receiver that is a map, or a pointer to a map, with a copy. It returns nil for any other
// receiver.
func (ls *LockSet) copyMapReceiver(receiver *reflect.Value) (*receiverCopy, error) {
	held := *receiver
	if held.Kind() == reflect.Interface {
		held = held.Elem()
	}
	table := reflect.Indirect(held)
	if !ls.IsService || table.Kind() != reflect.Map {
		return nil, nil
	}
	if table = reflectx.Snapshot(table); table.IsNil() || ls.Owns(table) {
		return nil, nil
	}
	keys, values, err := ls.Entries(table)
	if err != nil {
		return nil, err
	}
	l := &receiverCopy{original: table, before: reflect.MakeMap(table.Type()), lent: reflectx.Copy(reflect.MakeMap(table.Type()))}
	for i, key := range keys {
		ls.Entry(table, values[i])
		l.before.SetMapIndex(key, values[i])
		l.lent.SetMapIndex(key, values[i])
	}
	if *receiver = reflect.New(receiver.Type()).Elem(); held.Kind() == reflect.Pointer {
		receiver.Set(l.lent.Addr())
	} else {
		receiver.Set(l.lent)
	}
	return l, nil
}

// writeBack makes in the original, under its lock, the changes that the method made in the copy.
func (l *receiverCopy) writeBack(ls *LockSet) error {
	defer ls.Release()
	for _, key := range append(l.before.MapKeys(), l.lent.MapKeys()...) {
		was, now := l.before.MapIndex(key), l.lent.MapIndex(key)
		if was.IsValid() == now.IsValid() && (!now.IsValid() || reflectx.Bits(reflectx.Copy(was)) == reflectx.Bits(reflectx.Copy(now))) {
			continue
		}
		if err := ls.WriteMap(l.original); err != nil {
			return err
		}
		l.original.SetMapIndex(key, now)
	}
	return nil
}
