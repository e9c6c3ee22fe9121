package live

import (
	"slices"
	"sync"
	"sync/atomic"
)

// A perConsole has at most one value for each console, such as its stub of a function. Reading takes no lock.
type perConsole[T any] struct {
	mu      sync.Mutex // held while entries is replaced
	entries atomic.Pointer[[]owned[T]]
}

type owned[T any] struct {
	owner *live
	value *T
}

// all has the newest entry last.
func (p *perConsole[T]) all() []owned[T] {
	if entries := p.entries.Load(); entries != nil {
		return *entries
	}
	return nil
}

// newest has a nil value if there is no entry.
func (p *perConsole[T]) newest() (entry owned[T]) {
	if all := p.all(); len(all) > 0 {
		return all[len(all)-1]
	}
	return entry
}

func (p *perConsole[T]) of(owner *live) *T {
	for _, entry := range p.all() {
		if entry.owner == owner {
			return entry.value
		}
	}
	return nil
}

// set replaces a console's value.
func (p *perConsole[T]) set(owner *live, value *T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	others := slices.DeleteFunc(slices.Clone(p.all()), func(entry owned[T]) bool { return entry.owner == owner })
	entries := append(others, owned[T]{owner, value})
	p.entries.Store(&entries)
}

// remove takes a value away, if it is still there.
func (p *perConsole[T]) remove(value *T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	entries := slices.DeleteFunc(slices.Clone(p.all()), func(entry owned[T]) bool { return entry.value == value })
	p.entries.Store(&entries)
}

// moveTo gives a console's value to another function, and reports whether there was one.
func (p *perConsole[T]) moveTo(other *perConsole[T], owner *live) bool {
	value := p.of(owner)
	if value != nil {
		other.set(owner, value)
		p.remove(value)
	}
	return value != nil
}
