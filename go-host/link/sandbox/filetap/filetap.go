//lint:file-ignore U1000 the patched package os calls these

// Package filetap is what package os calls once src/host/std-edits.ts has patched it. Nearly every plugin links os, and
// so this package too. That is why it does not import package sandbox, which observes it instead.
package filetap

import (
	"sync"
	"syscall"
	_ "unsafe" // for go:linkname
)

// mostEarly bounds the events that are kept for an observer that has yet to be initialised.
const mostEarly = 100

// An Event comes just before a file is written, renamed or removed.
type Event struct {
	Path string
	// IsTemporary says instead that CreateTemp or MkdirTemp has chosen the path.
	IsTemporary bool
	// IsEarly says that the event is reported late, since a dependency's init function caused it.
	IsEarly bool
}

var state struct {
	sync.Mutex
	isSet    bool
	observer func(Event)
	early    []Event
}

// Observe sets the observer, which may be nil.
func Observe(observer func(Event)) {
	state.Lock()
	early := state.early
	state.isSet, state.observer, state.early = true, observer, nil
	state.Unlock()
	for i := 0; observer != nil && i < len(early); i++ {
		observer(early[i])
	}
}

func report(path string, isTemporary bool) {
	state.Lock()
	observer := state.observer
	if !state.isSet && len(state.early) < mostEarly {
		state.early = append(state.early, Event{string([]byte(path)), isTemporary, true})
	}
	state.Unlock()
	if observer != nil {
		observer(Event{Path: string([]byte(path)), IsTemporary: isTemporary}) // a copy, since the path may be on the caller's stack
	}
}

//go:linkname willChange
func willChange(path string) { report(path, false) }

//go:linkname willOpen
func willOpen(path string, flag int) {
	if flag&(syscall.O_WRONLY|syscall.O_RDWR|syscall.O_CREAT|syscall.O_TRUNC) != 0 {
		report(path, false)
	}
}

//go:linkname temporary
func temporary(path string) { report(path, true) }
