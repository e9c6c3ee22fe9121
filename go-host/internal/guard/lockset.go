package guard

import (
	"runtime"
	"slices"
	"sync"
	"time"
)

const (
	// mapTimeout is how long a map's lock is waited for.
	mapTimeout = time.Second
	// Anything else is read without its lock after a moment: a stuck service is worth looking into.
	readTimeout = 100 * time.Millisecond
	// longestHold is when the app gets its locks back, in the middle of looking at something large.
	longestHold = time.Millisecond
	// Go preempts a goroutine after 10 ms. Yielding sooner keeps a preemption from happening under a lock.
	longestRun = 4 * time.Millisecond
	// Each try of an update starts with the locks that the last try ended with, so nearly always the second succeeds.
	maxUpdateTries = 10
)

// A LockSet is one goroutine's hold on the app's locks. It takes the locks as it reaches what they cover, and
// keeps them until Release, which must come before anything that can block or call the app.
type LockSet struct {
	*Guard
	held       []lockRequest
	heldSince  time.Time
	yieldedAt  time.Time
	timedOut   map[sync.Locker]time.Duration // how long each lock was waited for in vain
	releases   int                           // how often locks that were held have been given back
	isUpdating bool                          // set by ReadForUpdate, until the next Release
	hasMasked  bool                          // a snapshot has hidden a secret that its reader would have read
}

// LockSet returns a set that holds no lock.
func (g *Guard) LockSet() *LockSet { return &LockSet{Guard: g} }

// Release gives back every lock.
func (ls *LockSet) Release() {
	if ls != nil {
		ls.unlockAll()
		ls.isUpdating = false
	}
}

func (ls *LockSet) unlockAll() {
	for _, c := range ls.held {
		c.unlock()
	}
	if len(ls.held) > 0 {
		ls.releases++
	}
	ls.held = ls.held[:0]
}

// ReadForUpdate is the first half of a change such as m[k]++. read takes the locks of what will be written, and computes
// the new values. If a lock was given back meanwhile, the app may have changed what was read, so read runs again. The
// locks are then kept until Release, however long the change takes.
func (ls *LockSet) ReadForUpdate(read func()) error {
	for range maxUpdateTries {
		before := ls.releases
		ls.isUpdating = true
		if read(); ls.releases == before || !ls.holdsForWriting() {
			ls.isUpdating = true // read may have called Release before it took any lock
			return nil
		}
	}
	return errLockBusy
}

func (ls *LockSet) holdsForWriting() bool {
	return slices.ContainsFunc(ls.held, func(c lockRequest) bool { return !c.isReading })
}

// mayRelease is false in the middle of an update.
func (ls *LockSet) mayRelease() bool { return !ls.isUpdating || !ls.holdsForWriting() }

// releaseIfOverdue is called at every step of a walk, whether or not that step needs a lock.
func (ls *LockSet) releaseIfOverdue() {
	if len(ls.held) > 0 && time.Since(ls.heldSince) > longestHold && ls.mayRelease() {
		ls.unlockAll()
		ls.yield()
	}
}

// yield lets a goroutine that was waiting for a lock have it, and starts a new time slice.
func (ls *LockSet) yield() {
	runtime.Gosched()
	ls.yieldedAt = time.Now()
}

// take gets all of some locks. It never waits while it holds a lock, so it cannot deadlock with the app.
func (ls *LockSet) take(locks []sync.Locker, writing bool, timeout time.Duration) bool {
	ls.releaseIfOverdue()
	if len(locks) == 0 {
		return true
	}
	start := time.Now()
	if ls.yieldedAt.IsZero() {
		ls.yieldedAt = start
	} else if len(ls.held) == 0 && start.Sub(ls.yieldedAt) > longestRun {
		ls.yield()
	}
	for {
		busy := slices.IndexFunc(locks, func(lock sync.Locker) bool { return !ls.try(lockRequest{lock, !writing}) })
		if busy < 0 {
			return true
		}
		ls.unlockAll()
		waited := time.Since(start)
		if lock := locks[busy]; ls.timedOut[lock] >= timeout || waited > timeout {
			if ls.timedOut == nil {
				ls.timedOut = map[sync.Locker]time.Duration{}
			}
			ls.timedOut[lock] = max(ls.timedOut[lock], timeout)
			return false
		}
		backOff(waited)
	}
}

// backOff waits between two tries. The console never queues on a lock: it could not leave the queue on
// giving up, and a writer that is queued on an RWMutex holds up every reader.
func backOff(waited time.Duration) {
	if waited < time.Millisecond {
		runtime.Gosched()
	} else {
		time.Sleep(50 * time.Microsecond)
	}
}

func (ls *LockSet) holds(c lockRequest) bool {
	return slices.Contains(ls.held, c) || slices.Contains(ls.held, lockRequest{lock: c.lock})
}

func (ls *LockSet) try(c lockRequest) bool {
	if ls.holds(c) {
		return true
	}
	if !c.try() {
		return false
	}
	if len(ls.held) == 0 {
		ls.heldSince = time.Now()
	}
	ls.held = append(ls.held, c)
	return true
}
