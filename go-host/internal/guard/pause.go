package guard

import (
	"reflect"
	"slices"
	"sync"
	"unsafe"

	"instructor/internal/safeload"
)

// MapProtection is what a read of a map needs, besides any lock.
func (g *Guard) MapProtection() safeload.Protection {
	if g.PausesForMaps {
		return safeload.Paused
	}
	return safeload.Unprotected
}

// MustPauseFor reports whether a statement must pause the app to read a map. A pause takes microseconds, which is too
// long for a loop over a map that the console has made.
func (g *Guard) MustPauseFor(table reflect.Value) bool {
	return g.PausesForMaps && !table.IsNil() && !g.madeMaps.has(table.UnsafePointer())
}

// madeMaps has the maps of the console's own that it has used last, the latest first. They are few, since they are kept alive.
type madeMaps struct {
	mu     sync.Mutex
	latest [16]unsafe.Pointer
}

func (m *madeMaps) add(table unsafe.Pointer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.putFirst(table, len(m.latest)-1)
}

func (m *madeMaps) has(table unsafe.Pointer) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	at := slices.Index(m.latest[:], table)
	if at > 0 {
		m.putFirst(table, at)
	}
	return at >= 0
}

func (m *madeMaps) putFirst(table unsafe.Pointer, replacing int) {
	copy(m.latest[1:], m.latest[:replacing])
	m.latest[0] = table
}
