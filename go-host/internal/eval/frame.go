package eval

import (
	"context"
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"

	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// A run is one execution of a statement typed at the console.
type run struct {
	RunOptions
	start     int // of the statement
	ctx       context.Context
	cancelled atomic.Bool // ctx.Err() != nil, cheap enough to ask on every turn of a loop
	results   []reflect.Value
	unwinding atomic.Pointer[failure] // the panic that last left a function literal

	droppedErrors atomic.Int64
	progress      progress
	guesses       sync.Map // of a type's name to its lookup.Finder
}

// A frame holds the locals and temporaries of a statement, or of one call of a function literal.
// A variable's slot holds an addressable value, made anew each time its declaration runs.
type frame struct {
	slots     []reflect.Value
	run       *run
	call      *syntax.Node // the call into the app that is under way
	deferred  []postponed
	handoff   *handoff    // in the frame of a postponed call
	panicking *panicState // in the frame of a deferred function literal
	// turns is the length of the range that has just started, or 0 if that is not known.
	turns int
	// failedLoop is set as a panic leaves a loop.
	failedLoop *fault.Loop
	framePolicy
	allocationLimit allocationLimit
	appFrame
}

func (s *Session) newFrame(r *run, size int) *frame {
	return &frame{slots: make([]reflect.Value, size), run: r, allocationLimit: s.allocationLimit, framePolicy: s.newFramePolicy(), appFrame: appFrame{isApp: s.isApp}}
}

// A step is compiled code with effects.
type step func(*frame) flow

// A flow says where control goes after a step. Each break and continue target has a flow of its own.
type flow int

const (
	next flow = iota
	returning
	firstTarget
)

func sequence(steps []step) step {
	if len(steps) == 1 {
		return steps[0]
	}
	return func(f *frame) flow {
		for _, s := range steps {
			if to := s(f); to != next {
				return to
			}
		}
		return next
	}
}

// checkpoint comes before whatever may take long: it gives the app's locks back, and ends a statement that has been
// interrupted.
func (f *frame) checkpoint(at *syntax.Node) {
	f.unlock()
	if f.run.cancelled.Load() {
		panic(f.interruption(at))
	}
}

func (f *frame) interruption(at *syntax.Node) *fault.Fault {
	return fault.New(fault.Interrupted, at, "%v", context.Cause(f.run.ctx))
}

// A failure is a recovered panic.
type failure struct {
	value any
	fault *fault.Fault
}

// attempt runs s and recovers from any panic in it.
//
//go:noinline
func attempt(f *frame, s step) (failed *failure) {
	finished := false // recover alone cannot tell: an old app may panic(nil)
	defer func() {
		if f.unlock(); finished {
			return
		}
		value := recover()
		// A panic that passes through a function literal is raised again there, without its stack.
		if earlier := f.run.unwinding.Swap(nil); earlier != nil && identical(earlier.value, value) {
			failed = earlier
		} else {
			failed = &failure{value, fault.FromPanic(value, f.call)}
		}
		failed.fault.Loop, f.failedLoop = betterLoop(failed.fault.Loop, f.failedLoop), nil
	}()
	s(f)
	finished = true
	return nil
}

func identical(a, b any) bool {
	return a == nil && b == nil || a != nil && reflect.ValueOf(a).Comparable() && a == b
}

// insideAttempt reports whether a panic on this goroutine would be recovered by attempt.
func insideAttempt() bool {
	entry := reflect.ValueOf(attempt).Pointer()
	var counters [32]uintptr
	for skip := 0; ; skip += len(counters) {
		count := runtime.Callers(skip, counters[:])
		for _, pc := range counters[:count] {
			if fn := runtime.FuncForPC(pc - 1); fn != nil && fn.Entry() == entry {
				return true
			}
		}
		if count < len(counters) {
			return false
		}
	}
}
