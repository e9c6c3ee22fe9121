package safeload

import (
	"reflect"
	"runtime"
	"testing"
	"unsafe"
)

func TestTheRuntimeCanBePaused(t *testing.T) {
	if isKnownRuntime && stoppableWorld() == nil {
		t.Fatal("the runtime's functions, or the flag in a map's header, were not found")
	}
}

func TestAMapInTheMiddleOfAWriteIsNotRead(t *testing.T) {
	world, table := stoppableWorld(), reflect.ValueOf(map[int]int{1: 2})
	if world == nil {
		t.Skip("this runtime cannot be paused")
	}
	*(*uint8)(unsafe.Add(table.UnsafePointer(), world.writingOffset)) |= world.writingMask
	if _, err := MapIndex(table, reflect.ValueOf(1)); err != errMapBusy {
		t.Errorf("got %v", err)
	}
}

func TestAKeyThatCannotBeHashedPanicsAsInGo(t *testing.T) {
	defer func() {
		if _, ok := recover().(runtime.Error); !ok {
			t.Error("there was no runtime error")
		}
	}()
	_, _ = MapIndex(reflect.ValueOf(map[any]int{1: 2}), reflect.ValueOf([]int{}))
}

func TestRangeMapYieldsEachEntryOnce(t *testing.T) {
	for _, size := range []int{0, 1, firstBatch, firstBatch + Batch, 3*Batch + 1} {
		var holder struct{ unexported map[int]int }
		holder.unexported = map[int]int{}
		for i := range size {
			holder.unexported[i] = -i
		}
		count, seen := 0, map[int]int{}
		err := RangeMap(reflect.ValueOf(holder).Field(0), Batch, Paused, func(key, value reflect.Value) bool {
			count, seen[int(key.Int())] = count+1, int(value.Int())
			return true
		})
		if err != nil || count != size || !reflect.DeepEqual(seen, holder.unexported) {
			t.Errorf("%d entries: got %d, and the error %v", size, count, err)
		}
	}
}
