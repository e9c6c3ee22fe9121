package serve

import (
	"context"
	"errors"
	"time"

	"instructor/internal/syntax"
)

// Under boot, the app may reach a stop in the middle of a statement or a :request. That job is then answered with
// "parked", so that the console can work at the stop, and an "await" request gets the real answer.

type parkedWork struct {
	job  *job
	at   *syntax.Node
	done <-chan outcome
}

// superviseOrPark is supervise for the work of a statement or an action.
func (s *server) superviseOrPark(j *job, at *syntax.Node, work func() outcome) outcome {
	if s.Extension == nil || s.Extension.Stopped == nil {
		return s.supervise(j.ctx, at, work)
	}
	stopped := s.Extension.Stopped()
	select {
	case <-stopped: // this is work at the stop
		return s.supervise(j.ctx, at, work)
	default:
		return s.waitOrPark(&parkedWork{j, at, s.start(at, work)}, stopped)
	}
}

func (s *server) waitOrPark(p *parkedWork, stopped <-chan struct{}) outcome {
	result, isDone := s.wait(p.job.ctx, p.at, p.done, stopped)
	if !isDone {
		s.parked, result.Parked = p, true
	}
	return result
}

type awaitParams struct {
	TimeoutMs int64 `json:"timeoutMs"`
}

func (s *server) await(j *job, params awaitParams) (any, error) {
	p := s.parked
	if p == nil {
		return nil, errors.New("nothing is parked")
	}
	s.parked = nil
	defer s.afterStatement()
	defer s.limit(j, time.Duration(params.TimeoutMs)*time.Millisecond)()
	defer context.AfterFunc(j.ctx, func() { p.job.cancel(context.Cause(j.ctx)) })()
	o := s.maskedOutcome(s.explained(s.waitOrPark(p, s.Extension.Stopped())))
	if s.hasExited.Load() {
		return outcome{Skipped: true}, nil
	} else if len(o.results) > 0 {
		s.lastShown = o.results
	}
	return o, nil
}

// detach ends what is parked, and lets a stopped goroutine go on.
func (s *server) detach() {
	if s.parked != nil {
		s.parked.job.cancel(errDisconnected)
	}
	if s.Extension != nil && s.Extension.Detach != nil {
		s.Extension.Detach()
	}
}
