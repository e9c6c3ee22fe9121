package safeload

import (
	"errors"
	"reflect"
	"runtime"
	"time"
	"unsafe"
)

// Go ends a process that reads a map during a write. Which lock covers a map cannot be known, and a goroutine at a
// breakpoint may hold that lock. So a map is read while every other goroutine is paused, as for a garbage collection.

const (
	// Batch is how many entries to read at a time, unless the walk must see its own changes to the map.
	Batch      = 128
	firstBatch = 8
	batchBytes = 64 << 10

	mapPatience = time.Second
)

var errMapBusy = errors.New("another goroutine was in the middle of writing this map for a whole second")

// A Protection runs read at a time when it is safe to read table, or says why there is no such time.
type Protection func(table reflect.Value, read func()) error

// Unprotected is the Protection of a map that no other goroutine writes.
func Unprotected(_ reflect.Value, read func()) error {
	read()
	return nil
}

// Paused is the Protection that needs no lock. read must be brief, and must neither block nor panic. Where the runtime
// is not as expected, read runs with no protection.
func Paused(table reflect.Value, read func()) error {
	world := stoppableWorld()
	if world == nil || table.IsNil() {
		return Unprotected(table, read)
	}
	for start := time.Now(); time.Since(start) < mapPatience; runtime.Gosched() {
		if world.readUnlessWritten(table.UnsafePointer(), read) {
			return nil
		}
	}
	return errMapBusy
}

// MapIndex is table.MapIndex(key), for a map that other goroutines may be writing.
func MapIndex(table, key reflect.Value) (v reflect.Value, err error) {
	reflect.Zero(table.Type()).MapIndex(key) // a key that cannot be hashed must panic before the pause
	table = currentMap(table)
	err = Paused(table, func() { v = table.MapIndex(key) })
	return v, err
}

// RangeMap yields a map's entries, in variables that it may use again. It reads them in batches, and yield runs between
// those, with no protection: Go allows a map to change between two steps of an iteration, just not during a step.
func RangeMap(table reflect.Value, batch int, protect Protection, yield func(key, value reflect.Value) bool) error {
	table = currentMap(table)
	t, entries := table.Type(), table.MapRange()
	most := max(1, min(batch, batchBytes/int(1+t.Key().Size()+t.Elem().Size())))
	var keys, values reflect.Value
	// Most maps are small, and even a map's length may be read only under the protection.
	for size := min(firstBatch, most); ; size = most {
		if !keys.IsValid() || keys.Len() < size {
			keys, values = reflect.MakeSlice(reflect.SliceOf(t.Key()), size, size), reflect.MakeSlice(reflect.SliceOf(t.Elem()), size, size)
		}
		count := 0
		err := protect(table, func() {
			for ; count < size && entries.Next(); count++ {
				keys.Index(count).SetIterKey(entries)
				values.Index(count).SetIterValue(entries)
			}
		})
		for i := range count {
			if !yield(keys.Index(i), values.Index(i)) {
				return nil
			}
		}
		if count < size {
			return err
		}
	}
}

// currentMap is the map that a variable holds now. Its entries can be copied even if the variable is unexported.
func currentMap(variable reflect.Value) reflect.Value {
	header := variable.UnsafePointer()
	return reflect.NewAt(variable.Type(), unsafe.Pointer(&header)).Elem()
}
