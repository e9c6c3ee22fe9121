package stop

import (
	"sync"
	"testing"
)

func TestFramesAreReusedButCallsDiffer(t *testing.T) {
	outer := program.Enter(0)
	defer outer.Leave()
	n := 1
	first := program.Enter(1).Bind(0, &n)
	uses := first.uses
	expect(t, "bound locals", len(first.locals()), 1)
	first.Leave()

	second := program.Enter(1)
	defer second.Leave()
	expect(t, "same frame", second == first, true)
	expect(t, "same call", second.uses == uses, false)
	expect(t, "caller", second.caller == outer, true)
	expect(t, "locals left from the first call", len(second.locals()), 0)
}

// The runtime reuses each round's runtime.g values in the next, under new goroutine IDs.
func TestGoroutineIdentity(t *testing.T) {
	const goroutines = 200
	for range 3 {
		var entered, done sync.WaitGroup
		entered.Add(goroutines)
		done.Add(goroutines)
		for range goroutines {
			go func() {
				defer done.Done()
				f := program.Enter(0)
				defer f.Leave()
				entered.Done()
				entered.Wait()
				if g := currentGoroutine(); g != f.goroutine || g.id != goroutineID() || f.depth != 1 {
					t.Errorf("goroutine %d has the state of goroutine %d, at depth %d", goroutineID(), g.id, f.depth)
				}
			}()
		}
		done.Wait()
	}
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	expect(t, "goroutines still registered", len(debugger.goroutines), 0)
}

func TestAnUnnamedResultStaysOffTheHeap(t *testing.T) {
	outer := program.Enter(0)
	defer outer.Leave()
	expect(t, "allocations, of which one is the parameter", testing.AllocsPerRun(100, func() { double(1000) }), 1.0)
}
