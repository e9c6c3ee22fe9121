package safeload

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"
)

type noLock struct{}

func (noLock) IsHeld() bool { return false }
func (noLock) Release()     {}

func load[T any](l *Loader, variable *T) (T, error) {
	var value T
	err := l.Load(reflect.ValueOf(&value).Elem(), reflect.ValueOf(variable).Elem(), noLock{})
	return value, err
}

func variableOf[T any](pointer *T) variable {
	return variable{unsafe.Pointer(pointer), reflect.TypeFor[T]()}
}

var sink any

// onHeap keeps the compiler from putting a value on the stack.
func onHeap[T any](value T) *T {
	sink = &value
	return &value
}

func TestAValueAtRestIsReadAsItIs(t *testing.T) {
	large, pair := strings.Repeat("x", 5000), onHeap([2]int{1, 2})
	for _, value := range []any{
		nil, 1, 1000, "literal", large, &pair[1], (*int)(nil), map[int]int{1: 2}, struct{ p *int }{}, [1]*int{&pair[0]},
		struct{}{}, make([]int, 3, 9), errors.New("e"), time.Now(),
	} {
		if got, err := load(&Loader{}, onHeap(value)); err != nil || !reflect.DeepEqual(got, value) {
			t.Errorf("got %v, %v; want %v", got, err, value)
		}
	}
	for _, text := range []string{"", "literal", large, large[10:20]} {
		if got, err := load(&Loader{}, onHeap(text)); err != nil || got != text {
			t.Errorf("got %q, %v; want %q", got, err, text)
		}
	}
	for _, slice := range [][]int{nil, {}, pair[1:], make([]int, 3, 9)} {
		if got, err := load(&Loader{}, onHeap(slice)); err != nil || !reflect.DeepEqual(got, slice) || cap(got) != cap(slice) {
			t.Errorf("got %v, %v; want %v", got, err, slice)
		}
	}
}

// tear leaves in a variable what a writer does that has stored the shape of next, and not yet its pointer.
func tear[T any](old, next T) *T {
	torn := onHeap(old)
	v := variableOf(torn)
	w := variableOf(&next).read()
	w.pointer = v.read().pointer
	v.store(v.address, w)
	return torn
}

func TestWordsThatOverrunTheirObjectDoNotFit(t *testing.T) {
	if _, inHeap := objectAt(unsafe.Pointer(onHeap(1))); !inHeap {
		t.Skip("this Go does not tell the size of an object")
	}
	for name, v := range map[string]variable{
		"string":        variableOf(tear(strings.Clone("idle....."), strings.Repeat("working ", 20))),
		"empty string":  variableOf(tear("", "working")),
		"slice":         variableOf(tear(*onHeap(make([]*int, 1)), make([]*int, 16))),
		"interface":     variableOf(tear[error](errors.New("e"), &net.OpError{})),
		"nil interface": variableOf(tear[any](nil, time.Now())),
	} {
		if v.fits(v.read()) {
			t.Errorf("a torn %s fits", name)
		}
		sink = v // the collector never follows a shape, so the torn value is safe to keep
	}
}

// The writers below race on purpose.
//
//go:norace
func set[T any](variable *T, value T) { *variable = value }

func TestAWriterThatIsDescheduledBetweenItsStoresIsWaitedFor(t *testing.T) {
	working := strings.Repeat("working ", 20)
	status, loader := onHeap(working), &Loader{}
	if _, err := load(loader, status); err != nil {
		t.Fatal(err)
	}
	*status = working[:9] // the new length with the old pointer, which fits
	time.AfterFunc(time.Millisecond, func() { set(status, strings.Clone("idle.....")) })
	// With a long enough quiet, how late the timer fires cannot matter.
	w, err := watch(variableOf(status), noLock{}, time.Hour)
	if got := unsafe.String((*byte)(w.pointer), w.shape); err != nil || got != "idle....." {
		t.Errorf("got %q, %v", got, err)
	}
}

// readWhileRewritten checks every value that is read while a goroutine rewrites it as fast as it can.
func readWhileRewritten[T any](t *testing.T, next func(turn int) T, isWhole func(T) bool) {
	t.Helper()
	variable, loader := onHeap(next(0)), &Loader{}
	if _, err := load(loader, variable); err != nil {
		t.Fatal(err)
	}
	markBusy(variableOf(variable)) // which the loader finds out only if the writer has a processor of its own
	var done atomic.Bool
	defer done.Store(true)
	go func() {
		for turn := 0; !done.Load(); turn++ {
			set(variable, next(turn))
		}
	}()
	answers, wrong := 0, 0
	for start := time.Now(); time.Since(start) < 300*time.Millisecond || answers == 0 && time.Since(start) < time.Minute; {
		if value, err := load(loader, variable); err == nil {
			if answers++; !isWhole(value) {
				wrong++
				t.Logf("answer %d is torn: %v", answers, variableOf(&value).read())
			}
		}
	}
	// A rare one is the risk that docs/reference/concurrency.md states. A plain read gives thousands.
	if wrong > 1+answers/100_000 {
		t.Errorf("%d of %d answers are torn", wrong, answers)
	}
	if answers == 0 {
		t.Error("there was no answer")
	}
}

//go:norace
func sameText(a, b string) bool { return a == b }

func TestAVariableThatIsRewrittenWithoutPauseGivesOnlyWholeValues(t *testing.T) {
	working := strings.Repeat("working ", 20)
	t.Run("strings", func(t *testing.T) {
		readWhileRewritten(t,
			func(turn int) string { return strings.Clone([]string{"idle.....", working}[turn%2]) },
			func(s string) bool { return sameText(s, "idle.....") || sameText(s, working) })
	})
	t.Run("strings of one length", func(t *testing.T) {
		readWhileRewritten(t, func(turn int) string { return fmt.Sprintf("job %09d", turn) }, func(s string) bool { return len(s) == 13 })
	})
	t.Run("slices", func(t *testing.T) {
		readWhileRewritten(t,
			func(turn int) []int {
				slice := make([]int, 1+turn%2*15)
				set(&slice[0], len(slice))
				return slice
			},
			func(slice []int) bool { return first(slice) == cap(slice) })
	})
	t.Run("errors", func(t *testing.T) {
		readWhileRewritten(t, newError, hasItsOwnFields)
	})
}

//go:norace
func first(slice []int) int { return slice[0] }

//go:norace
func newError(turn int) error {
	if turn%2 == 0 {
		return &fs.PathError{Op: "open"}
	}
	return &net.OpError{Op: "dial"}
}

//go:norace
func hasItsOwnFields(err error) bool {
	if path, ok := err.(*fs.PathError); ok {
		return path.Op == "open"
	}
	return err.(*net.OpError).Op == "dial"
}

func TestALiteralIsTrustedOnlyWithTheOneShapeThatItKeepsHaving(t *testing.T) {
	idle, working := "idle", "working"
	v, whole, other := variableOf(&idle), variableOf(&idle).read(), variableOf(&working).read()
	torn := words{pointer: other.pointer, shape: whole.shape}
	var taken samples
	trusted := map[words]bool{}
	for turn := range 200 {
		for _, w := range []words{whole, other, torn}[:2+turn%5/4] {
			trusted[w] = taken.add(v, w) || trusted[w]
		}
	}
	if !trusted[whole] || trusted[torn] {
		t.Errorf("trusted the whole value: %v; the torn one: %v", trusted[whole], trusted[torn])
	}
}
