package eval

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	progressAfter = time.Second
	progressEvery = 250 * time.Millisecond
)

// progress is how far a statement's outermost loop has got.
type progress struct {
	turn, turns atomic.Int64
	start       sync.Once
	stop        func()
}

// A turnCounter counts the turns of one run of a loop. A nil one counts nothing.
type turnCounter struct {
	*progress
	count int64
}

// isOutermost reports whether the loop that is about to be compiled is the one whose progress is shown.
func (c *compiler) isOutermost() bool {
	for t := c.targets; t != nil; t = t.outer {
		if t.isLoop {
			return false
		}
	}
	return c.function == nil
}

func (f *frame) newTurnCounter(isOutermost bool) *turnCounter {
	r := f.run
	if f.turns = 0; !isOutermost || r.OnProgress == nil {
		return nil
	}
	r.progress.start.Do(func() { r.progress.stop = r.progress.report(r.OnProgress) })
	return &turnCounter{progress: &r.progress}
}

func (t *turnCounter) next(f *frame) {
	if t == nil {
		return
	}
	if t.count++; t.count == 1 {
		t.turns.Store(int64(f.turns))
	}
	t.turn.Store(t.count)
}

func (p *progress) report(to func(turn, turns int64)) (stop func()) {
	stopped, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for wait := progressAfter; ; wait = progressEvery {
			select {
			case <-time.After(wait):
				to(p.turn.Load(), p.turns.Load())
			case <-stopped:
				return
			}
		}
	}()
	return func() {
		close(stopped)
		<-done
	}
}
