package safeload

import (
	"reflect"
	"sync"
	"time"
)

const (
	// busyMemory is how long a variable counts as busy after it was last read.
	busyMemory = time.Minute
	// An answer is used again for this long at least, or a loop would spend all its time sampling.
	shortestReuse = time.Millisecond
)

// A busyVariable is rewritten so often that its writer is regularly caught between two stores. That such a variable
// stays the same for a while proves nothing, so every session must know that it is busy.
type busyVariable struct {
	expiry *time.Timer

	mu         sync.Mutex // one session samples, and the others use its answer
	answer     words
	err        error
	validUntil time.Time
}

// A busyKey does not keep its variable alive.
type busyKey struct {
	address uintptr
	typ     reflect.Type
}

var busyVariables sync.Map // of busyKey to *busyVariable

func keyOf(v variable) busyKey { return busyKey{uintptr(v.address), v.typ} }

func busyRecord(v variable) *busyVariable {
	stored, _ := busyVariables.Load(keyOf(v))
	b, _ := stored.(*busyVariable)
	return b
}

func isBusy(v variable) bool { return busyRecord(v) != nil }

func markBusy(v variable) *busyVariable {
	key, b := keyOf(v), &busyVariable{}
	b.expiry = time.AfterFunc(busyMemory, func() { busyVariables.CompareAndDelete(key, b) })
	stored, _ := busyVariables.LoadOrStore(key, b)
	return stored.(*busyVariable)
}

func clearBusy(v variable) { busyVariables.Delete(keyOf(v)) }

func (b *busyVariable) read(v variable) (words, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if start := time.Now(); start.After(b.validUntil) {
		b.expiry.Reset(busyMemory)
		b.answer, b.err = sample(v, busyQuiet, true)
		b.validUntil = time.Now().Add(max(shortestReuse, time.Since(start)))
	}
	return b.answer, b.err
}
