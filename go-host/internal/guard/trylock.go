package guard

import (
	"reflect"
	"sync"
	"time"
)

// A lockRequest is a lock and the way it is wanted.
type lockRequest struct {
	lock      sync.Locker
	isReading bool
}

type readLocker interface {
	TryRLock() bool
	RUnlock()
}

var rLockerType = reflect.TypeOf(new(sync.RWMutex).RLocker())

// asReadLock returns the lock's read side, if that is what is asked for.
func (c lockRequest) asReadLock() (readLocker, bool) {
	if v := reflect.ValueOf(c.lock); v.Type() == rLockerType { // an RLocker is the RWMutex under another type
		return (*sync.RWMutex)(v.UnsafePointer()), true
	}
	lock, ok := c.lock.(readLocker)
	return lock, ok && c.isReading
}

func (c lockRequest) try() bool {
	if lock, ok := c.asReadLock(); ok {
		return lock.TryRLock()
	}
	if lock, ok := c.lock.(interface{ TryLock() bool }); ok {
		return lock.TryLock()
	}
	return tryByQueueing(c.lock)
}

func (c lockRequest) unlock() {
	if lock, ok := c.asReadLock(); ok {
		lock.RUnlock()
	} else {
		c.lock.Unlock()
	}
}

// queued holds the locks on which a goroutine of ours is waiting.
var queued sync.Map

// tryByQueueing is for an app's own kind of lock that has no TryLock. At most one goroutine waits on the lock, and
// gives the lock straight back if it comes too late.
func tryByQueueing(lock sync.Locker) bool {
	if _, isQueued := queued.LoadOrStore(lock, true); isQueued {
		return false
	}
	taken, gaveUp := make(chan struct{}), make(chan struct{})
	go func() {
		lock.Lock()
		queued.Delete(lock)
		select {
		case taken <- struct{}{}:
		case <-gaveUp:
			lock.Unlock()
		}
	}()
	timer := time.NewTimer(readTimeout)
	defer timer.Stop()
	select {
	case <-taken:
		return true
	case <-timer.C:
		close(gaveUp)
		return false
	}
}
