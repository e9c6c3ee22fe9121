package sqlrollback

import (
	"context"
	"sync"
	"time"

	"instructor/link/sandbox"
)

// A statement may leave a goroutine running that writes. If the transaction ended in the middle of that goroutine's work,
// only a part of the work would stay.

// goroutineWait is how long a commit waits for such goroutines.
const goroutineWait = 5 * time.Second

var writers struct {
	sync.Mutex
	current map[int64]bool
	// interrupted were still running at a rollback, so the rest of their work must not be committed.
	interrupted map[int64]string
}

// addWriter is called on the goroutine of a write. It leaves out the goroutine of a statement or of a :request.
func addWriter() error {
	if sandbox.PinnedLabels() != nil {
		return nil
	}
	id := sandbox.GoroutineID()
	writers.Lock()
	defer writers.Unlock()
	if place, isInterrupted := writers.interrupted[id]; isInterrupted {
		return Refused{sandbox.Errorf("--atomic refuses this write, since the first part of its goroutine's work was rolled back; it was started by %s", place)}
	} else if writers.current == nil {
		writers.current = map[int64]bool{}
	}
	writers.current[id] = true
	return nil
}

// runningWriters forgets the writers that have ended.
func runningWriters() map[int64]string {
	writers.Lock()
	defer writers.Unlock()
	var ids []int64
	for id := range writers.current {
		ids = append(ids, id)
	}
	if len(ids) == 0 {
		return nil
	}
	running := sandbox.StillRunning(ids)
	for _, id := range ids {
		if running[id] == "" {
			delete(writers.current, id)
		}
	}
	return running
}

// awaitWriters returns the place that started a writer which is still running, or nothing.
func awaitWriters(ctx context.Context) (place string) {
	for deadline := time.Now().Add(goroutineWait); ; time.Sleep(50 * time.Millisecond) {
		running := runningWriters()
		if len(running) == 0 || time.Now().After(deadline) || ctx.Err() != nil {
			for _, place = range running {
			}
			return place
		}
	}
}

func forgetWriters(areInterrupted bool) {
	running := runningWriters()
	writers.Lock()
	defer writers.Unlock()
	if writers.current = nil; writers.interrupted == nil {
		writers.interrupted = map[int64]string{}
	}
	for id, place := range running {
		if areInterrupted {
			writers.interrupted[id] = place
		}
	}
}
