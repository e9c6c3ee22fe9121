package eval

import (
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"instructor/internal/fault"
	"instructor/internal/library"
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

// A turnCounter counts the turns of one run of a loop. A nil counter counts nothing.
type turnCounter struct {
	*progress
	count int64
}

// isOutermost reports whether the loop that is about to be compiled is the loop whose progress is shown.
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

// A loopState is where one run of a loop is, in case it fails.
type loopState struct {
	turn, turns int
	element     reflect.Value
	hasEnded    bool
}

// noteFailure is deferred by each loop.
func (l *loopState) noteFailure(f *frame) {
	if l.hasEnded || l.turn == 0 {
		return
	}
	loop := &fault.Loop{Turn: l.turn, Turns: l.turns}
	if l.element.IsValid() {
		loop.Over = "items"
	}
	switch v := l.element; {
	case !v.IsValid() || !f.mayQuote():
	case v.Type() == reflect.TypeFor[library.Row]():
		loop.Over, loop.Name = "rows", library.RowName(v.Interface().(library.Row))
	case v.Kind() == reflect.String:
		loop.Name = fmt.Sprintf("%.60q", v.String())
	case v.CanInt() || v.CanUint():
		loop.Name = fmt.Sprintf("%d", v.Interface())
	}
	f.failedLoop = betterLoop(f.failedLoop, loop)
}

// betterLoop chooses the loop to name in a failure: the outer loop, unless only the inner loop is over rows. Either may
// be nil.
func betterLoop(inner, outer *fault.Loop) *fault.Loop {
	if outer == nil || inner != nil && inner.Over == "rows" && outer.Over != "rows" {
		return inner
	}
	return outer
}
