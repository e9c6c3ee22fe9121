package serve

import "sync"

// A limitedLine is the statements of one line of input. The row limit fails the line whose work it has refused, and no
// other. So `go fix(); <-done` fails as one, and a later line is not hit by what an earlier line has left running.
type limitedLine struct {
	mu       sync.Mutex
	refusal  error
	cancel   func(error) // of the statement that is running
	hasEnded bool
}

// begin returns a refusal that has come between two statements.
func (l *limitedLine) begin(cancel func(error)) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cancel = cancel
	return l.refusal
}

func (l *limitedLine) end(goesOn bool) (refusal error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.cancel, l.hasEnded = nil, !goesOn || l.refusal != nil
	return l.refusal
}

// refuse reports whether the user has yet to be told, and there is no statement left to fail.
func (l *limitedLine) refuse(err error) (needsNote bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.refusal != nil {
		return false
	}
	if l.refusal = err; l.cancel != nil {
		l.cancel(err)
	}
	return l.hasEnded
}
