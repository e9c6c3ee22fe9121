// Package safeload reads a string, a slice or an interface that another goroutine may be rewriting.
//
// Such a value is a pointer and a word that says how to read it: a length, a capacity or a type. This
// package calls that word the shape. A writer stores them one after the other, so a reader can get the old
// pointer with the new shape. Following that torn value shows foreign memory, and can end the process.
//
// Reading twice proves little, because a writer can be descheduled between its two stores for many
// milliseconds. So the words are read apart (words.go), where the collector sees only a valid pointer, and
// become a value only once there is evidence that they belong together:
//
//   - Always, the shape must fit in the heap object that the pointer leads to (heap.go).
//   - A variable that is seen for the first time, or is as it was last time, needs little more.
//   - One that has changed is watched until it stays the same for long enough (watch.go).
//   - One that never stays the same is sampled, and a sample counts only if no other shape could go with
//     its pointer (samples.go). Such a variable is remembered as busy by all sessions (busy.go).
//
// This is evidence and not proof. docs/reference/concurrency.md states the risk that remains.
//
// A map cannot be read in this way, and has a protection of its own (maps.go).
package safeload

import (
	"errors"
	"reflect"
	"sync"
	"time"
	"unsafe"
)

// ErrChanging says that no value of a variable could be trusted.
var ErrChanging = errors.New("the service keeps rewriting this with no lock, and no whole value could be read")

// firstLookTime outlasts a writer that is between its two stores and is running.
const firstLookTime = 300 * time.Nanosecond

// A Lock is the caller's hold on whichever lock may cover a variable.
type Lock interface {
	IsHeld() bool
	// Release is called before any long wait.
	Release()
}

// A Loader remembers what one session has lately seen in each variable. It is safe for concurrent use.
type Loader struct {
	mu   sync.Mutex
	seen *[1024]lastRead
}

// A lastRead keeps its variable alive, so that the address cannot come to mean another variable.
type lastRead struct {
	address unsafe.Pointer
	words
}

// Load copies the addressable string, slice or interface from into the new variable to.
func (l *Loader) Load(to, from reflect.Value, lock Lock) error {
	v := variable{from.Addr().UnsafePointer(), from.Type()}
	w, err := l.trustedWords(v, lock)
	if err == nil {
		v.store(to.Addr().UnsafePointer(), w)
	}
	return err
}

func (l *Loader) trustedWords(v variable, lock Lock) (words, error) {
	w := v.read()
	last, wasSeen := l.recall(v)
	quiet := longQuiet
	switch {
	case wasSeen && w == last:
		return w, nil
	case !wasSeen && !isBusy(v) && v.fits(w) && v.stays(w, firstLookTime):
		// A string or slice that fits is at worst cut short, but an interface could be of the wrong type.
		if v.typ.Kind() != reflect.Interface || !v.leavesRoom(w) {
			l.remember(v, w)
			return w, nil
		}
		quiet = firstInterfaceQuiet
	}
	w, err := watch(v, lock, quiet)
	if err == nil {
		l.remember(v, w)
	}
	return w, err
}

func (l *Loader) slot(v variable) *lastRead {
	if l.seen == nil {
		l.seen = new([1024]lastRead)
	}
	address := uintptr(v.address) / wordSize
	return &l.seen[(address^address>>10)%uintptr(len(l.seen))]
}

func (l *Loader) recall(v variable) (words, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	last := l.slot(v)
	return last.words, last.address == v.address
}

func (l *Loader) remember(v variable, w words) {
	l.mu.Lock()
	defer l.mu.Unlock()
	*l.slot(v) = lastRead{v.address, w}
}
