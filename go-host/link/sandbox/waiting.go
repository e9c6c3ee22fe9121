package sandbox

import (
	"sync"
	"syscall"
	"time"
)

var waiting struct {
	sync.Mutex
	isServing bool
	running   int
	started   int64
	since     time.Time
}

// SetServing says whether a console is connected. With no console, nothing is waiting for a user.
func SetServing(isServing bool) {
	waiting.Lock()
	defer waiting.Unlock()
	waiting.isServing, waiting.since = isServing, wallClock()
}

// SetRunning is called with true, and later with false, around a request or a stretch between two stops.
func SetRunning(isRunning bool) {
	waiting.Lock()
	defer waiting.Unlock()
	if waiting.since = wallClock(); isRunning {
		waiting.running++
		waiting.started++
	} else {
		waiting.running--
	}
}

// StatementNumber grows whenever the console asks for something.
func StatementNumber() int64 {
	waiting.Lock()
	defer waiting.Unlock()
	return waiting.started
}

// Waited is how long the console has been waiting for its user or agent.
func Waited() time.Duration {
	waiting.Lock()
	defer waiting.Unlock()
	if !waiting.isServing || waiting.running > 0 {
		return 0
	}
	return wallClock().Sub(waiting.since)
}

// WaitLimit is how long a sandbox may hold locks while the console waits. Zero is no limit.
func WaitLimit() time.Duration { return current().waitLimit }

// HasWaitedTooLong reports whether Waited has reached WaitLimit.
func HasWaitedTooLong() bool { return WaitLimit() > 0 && Waited() >= WaitLimit() }

// wallClock goes on while a laptop sleeps, as the server's clock does, and is real inside a synctest bubble.
func wallClock() time.Time {
	var now syscall.Timeval
	_ = syscall.Gettimeofday(&now)
	return time.Unix(0, now.Nano())
}
