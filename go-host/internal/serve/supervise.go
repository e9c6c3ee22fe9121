package serve

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"time"

	"instructor/internal/fault"
	"instructor/internal/process"
	"instructor/internal/syntax"
)

const (
	// grace is how long a cancelled statement has to end before it is abandoned.
	grace = time.Second

	// These apply only in a service.
	maxAbandoned  = 100
	maxHeapGrowth = 256 << 20
	heapInterval  = 10 * time.Millisecond
)

var (
	abandoned    atomic.Int32
	errHeapGrown = errors.New("stopped at the limit of 256 MiB that a statement may add to a service's heap")
)

type deadline struct {
	timer   *time.Timer
	timeout time.Duration
}

// suspendTimeout stops the running job's timeout, and returns a function that starts it afresh.
func (s *server) suspendTimeout() (restart func()) {
	d := s.deadline.Load()
	if d == nil || !d.timer.Stop() {
		return func() {}
	}
	return func() { d.timer.Reset(d.timeout) }
}

// limit cancels a job that takes too long or, in a service, too much memory. Calling stop ends the watch.
func (s *server) limit(j *job, timeout time.Duration) (stop func()) {
	if timeout <= 0 || 0 < s.Timeout && s.Timeout < timeout {
		timeout = s.Timeout
	}
	if timeout <= 0 {
		return func() {}
	}
	timer := time.AfterFunc(timeout, func() { j.cancel(fmt.Errorf("timed out after %v", timeout)) })
	s.deadline.Store(&deadline{timer, timeout})
	stopped := make(chan struct{})
	if s.Policy.IsService {
		go watchHeap(j, process.LiveHeap(), stopped)
	}
	return func() {
		s.deadline.Store(nil)
		timer.Stop()
		close(stopped)
	}
}

func watchHeap(j *job, before uint64, stopped <-chan struct{}) {
	ticks := time.NewTicker(heapInterval)
	defer ticks.Stop()
	for process.LiveHeap() <= before+maxHeapGrowth {
		select {
		case <-ticks.C:
		case <-stopped:
			return
		}
	}
	j.cancel(errHeapGrown)
}

// supervise runs the app's code on a goroutine of its own. Go cannot stop a goroutine, so work that
// outlasts its context is left behind, and the user is told when it ends.
func (s *server) supervise(ctx context.Context, at *syntax.Node, work func() outcome) outcome {
	if s.Policy.IsService && abandoned.Load() >= maxAbandoned {
		return outcome{Fault: fault.New(fault.Limit, at, "the service is at its limit of %d abandoned calls", maxAbandoned)}
	}
	_ = ctx.Done() // made here, since a channel that is made in a synctest bubble cannot be closed outside it
	result, _ := s.wait(ctx, at, s.start(at, work), nil)
	return result
}

func (s *server) start(at *syntax.Node, work func() outcome) <-chan outcome {
	done := make(chan outcome, 1)
	s.Extension.goStatement(func() {
		growStack(0)
		debug.SetPanicOnFault(true) // a value read while the app was writing it may point nowhere
		result := outcome{Fault: fault.New(fault.Panic, at, "the call ended its goroutine with runtime.Goexit")}
		defer func() {
			if reason := recover(); reason != nil {
				result = outcome{Fault: fault.FromPanic(reason, nil)}
			}
			done <- result
		}()
		if around := s.Extension.aroundStatements(); around != nil {
			around(func() { result = work() })
		} else {
			result = work()
		}
	})
	return done
}

// wait returns false if the app stops first.
func (s *server) wait(ctx context.Context, at *syntax.Node, done <-chan outcome, stopped <-chan struct{}) (outcome, bool) {
	select {
	case result := <-done:
		return result, true
	case <-stopped:
		return outcome{}, false
	case <-ctx.Done():
	}
	graceTimer := time.NewTimer(grace)
	defer graceTimer.Stop()
	select {
	case result := <-done:
		return result, true
	case <-graceTimer.C:
	}
	abandoned.Add(1)
	go func() {
		<-done
		abandoned.Add(-1)
		s.note(fault.New(fault.Note, nil, "an abandoned call has ended; the rest of its statement did not run"))
	}()
	return outcome{Fault: fault.New(fault.Interrupted, at, "%v, but the call is still running", context.Cause(ctx)).
		WithHint("it ignores its context, so it was abandoned; it may yet change things")}, true
}

// growStack gives a new goroutine the stack that compiling needs, while it is empty and cheap to move.
//
//go:noinline
func growStack(i int) byte {
	var room [20 << 10]byte
	return room[i]
}
