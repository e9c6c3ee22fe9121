package requests

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"instructor/internal/guard"
)

// restPerReport is how long the sender rests for each report that it has sent. So a lone request is reported at once,
// and an app under load spends little on reports: those that would not stay in the list are never sent.
const restPerReport = 5 * time.Millisecond

// A sender has the requests that have changed since they were last reported. Adding one never waits for the console.
type sender struct {
	mu      sync.Mutex
	changed []change // oldest first
	bytes   int

	wake, hurry chan struct{}
	// flushes counts the console's calls of Flush.
	flushes atomic.Int64
}

type change struct {
	request   *request
	bytes     int
	hasFailed bool
}

func newSender() sender { return sender{wake: make(chan struct{}, 1), hurry: make(chan struct{}, 1)} }

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (s *sender) add(r *request) {
	bytes, hasFailed := r.weight()
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := len(s.changed) - 1; i >= 0; i-- {
		if s.changed[i].request == r {
			s.remove(i)
			break
		}
	}
	s.changed, s.bytes = append(s.changed, change{r, bytes, hasFailed}), s.bytes+bytes
	for len(s.changed) > maxRequests || s.bytes > maxBytes {
		// A failure is the last to be dropped, since the prompt is to announce it.
		older := s.changed[:len(s.changed)/2]
		s.remove(max(0, slices.IndexFunc(older, func(c change) bool { return !c.hasFailed })))
	}
	signal(s.wake)
}

func (s *sender) remove(i int) {
	s.bytes -= s.changed[i].bytes
	s.changed = slices.Delete(s.changed, i, i+1)
}

func (s *sender) take() []change {
	s.mu.Lock()
	defer s.mu.Unlock()
	taken := s.changed
	s.changed, s.bytes = nil, 0
	return taken
}

// Flush has all changes reported now. earlier is the number of the last request of the processes before this one.
// Nothing is reported before the first Flush.
func (rec *Recorder) Flush(earlier int64) {
	rec.earlier.Store(earlier)
	rec.byPart.Range(func(_, running any) bool { // their times and queries have changed
		rec.add(running.(*request))
		return true
	})
	rec.flushes.Add(1)
	signal(rec.hurry)
}

// Send never returns. It gives each change to report, and tells flushed how many calls of Flush have been served.
func (rec *Recorder) Send(report func(Report), flushed func(count int64)) {
	secrets := guard.New(guard.Policy{IsService: true})
	<-rec.hurry
	for served := int64(0); ; {
		asked, changes := rec.flushes.Load(), rec.take()
		for _, c := range changes {
			report(c.request.snapshot(secrets))
		}
		if asked > served {
			served = asked
			flushed(served)
		}
		select {
		case <-rec.hurry:
			continue
		case <-time.After(time.Duration(len(changes)) * restPerReport):
		}
		select {
		case <-rec.hurry:
		case <-rec.wake:
		}
	}
}
