package guard

import (
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"instructor/internal/reflectx"
)

// maxWaiters bounds the goroutines left waiting for locks that the app never gives up.
const maxWaiters = 64

var waiters atomic.Int32

var (
	mutexType   = reflect.TypeFor[sync.Mutex]()
	rwMutexType = reflect.TypeFor[sync.RWMutex]()
)

func isMutex(t reflect.Type) bool { return t == mutexType || t == rwMutexType }

func isOrHoldsLock(t reflect.Type) bool {
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		if isOrHoldsLock(t.Field(i).Type) {
			return true
		}
	}
	return isMutex(t) || t.Kind() == reflect.Array && isOrHoldsLock(t.Elem())
}

// locksIn returns every mutex of a struct: which of them covers which field, only a comment could say.
// One that is held by value counts only in the app's own struct, not in a copy.
func locksIn(v reflect.Value, isOriginal bool) (locks []sync.Locker) {
	if v.Kind() != reflect.Struct || v.Type().PkgPath() == "sync" || !holds(v.Type(), activity) {
		return nil
	}
	for i := range v.NumField() {
		switch t := v.Field(i).Type(); {
		case isMutex(t) && isOriginal:
			locks = append(locks, reflectx.Field(v, i).Addr().Interface().(sync.Locker))
		case t.Kind() == reflect.Pointer && isMutex(t.Elem()) && !v.Field(i).IsNil():
			locks = append(locks, reflectx.Field(v, i).Interface().(sync.Locker))
		}
	}
	return locks
}

// IsLocked reports whether a mutex of the struct that v points to stays held for a moment.
func IsLocked(v reflect.Value) bool {
	for _, lock := range locksIn(v.Elem(), true) {
		c := claimOn(lock, true)
		for tries := 0; !c.try(); tries++ {
			if tries == 10 {
				return true
			}
			time.Sleep(time.Millisecond)
		}
		lock.Unlock()
	}
	return false
}

// A claim is a lock and the way it is wanted.
type claim struct {
	lock   sync.Locker
	shared bool
}

func claimOn(lock sync.Locker, writing bool) claim {
	_, canShare := lock.(*sync.RWMutex)
	return claim{lock, canShare && !writing}
}

func (c claim) locker() sync.Locker {
	if c.shared {
		return c.lock.(*sync.RWMutex).RLocker()
	}
	return c.lock
}

func (c claim) try() bool {
	if c.shared {
		return c.lock.(*sync.RWMutex).TryRLock()
	}
	if lock, ok := c.lock.(interface{ TryLock() bool }); ok {
		return lock.TryLock()
	}
	return c.wait(time.Millisecond)
}

// wait takes the lock unless that takes too long. It queues as the app's own goroutines do, since
// under load TryLock may never succeed. If the lock comes too late, it is given straight back.
func (c claim) wait(timeout time.Duration) bool {
	if waiters.Add(1) > maxWaiters {
		waiters.Add(-1)
		return false
	}
	taken, gaveUp := make(chan struct{}), make(chan struct{})
	go func() {
		defer waiters.Add(-1)
		c.locker().Lock()
		select {
		case taken <- struct{}{}:
		case <-gaveUp:
			c.locker().Unlock()
		}
	}()
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	select {
	case <-taken:
		return true
	case <-timer.C:
		close(gaveUp)
		return false
	}
}
