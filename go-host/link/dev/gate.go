//go:build unix

package dev

import (
	"errors"
	"os"
	"sync"
	"syscall"
	"time"
)

// The gate's protocol has one byte for each message. The console answers a question with goAhead, or else with wait
// and later goAhead.
const (
	question = '?'
	goAhead  = 'g'
	wait     = 'w'
)

// answerTimeout is how long a request waits for a console that says nothing, because it is suspended or is running a
// pager or an editor.
const answerTimeout = time.Second

// A gate asks the console whether every save has taken effect. The process asks for each request, since being told of
// a save would race with the request that follows the save.
type gate struct {
	console *os.File

	mu       sync.Mutex
	next     chan struct{} // for the requests that have come since the last question was sent
	isAsking bool

	// Only the goroutine that asks uses these.
	hasOpened    bool
	isUnanswered bool
}

func newGate(descriptor int) *gate {
	_ = syscall.SetNonblock(descriptor, true) // so that the file can have a deadline
	return &gate{console: os.NewFile(uintptr(descriptor), "gate")}
}

// ask returns a channel that is closed once all that was saved before this call has taken effect. Requests that come
// together share a question.
func (g *gate) ask() <-chan struct{} {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.next == nil {
		g.next = make(chan struct{})
	}
	if !g.isAsking {
		g.isAsking = true
		go g.askForAll()
	}
	return g.next
}

func (g *gate) askForAll() {
	for {
		g.mu.Lock()
		current := g.next
		g.next, g.isAsking = nil, current != nil
		g.mu.Unlock()
		if current == nil {
			return
		}
		if !g.isUnanswered || g.readAnswer(time.Millisecond) {
			_, _ = g.console.Write([]byte{question}) // if the console has gone, the read fails too
			g.readAnswer(answerTimeout)
		}
		close(current)
	}
}

// readAnswer returns false if the console has said nothing in time. The first answer has no time limit, since the
// sandbox and the stubs must be in place before any request.
func (g *gate) readAnswer(timeout time.Duration) bool {
	var deadline time.Time
	if g.hasOpened {
		deadline = time.Now().Add(timeout)
	}
	for answer := []byte{wait}; answer[0] != goAhead; deadline = (time.Time{}) {
		_ = g.console.SetReadDeadline(deadline)
		if _, err := g.console.Read(answer); err != nil {
			g.isUnanswered = errors.Is(err, os.ErrDeadlineExceeded)
			return false
		}
	}
	g.hasOpened, g.isUnanswered = true, false
	return true
}
