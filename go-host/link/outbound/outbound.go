// Package outbound is how the patched net, net/http and os/exec tell a tree of calls about what leaves the process.
// Package sandbox says why this package can have no variable to initialise.
package outbound

import (
	"net"
	"slices"
	"sync"
	"sync/atomic"

	"instructor/link/goroutine/labels"
)

// A Caller is the tag of a goroutine whose call is in a tree.
type Caller interface {
	ObserveHTTP(method, url string) (end func(status int, err error))
	ObserveDial(address string) (end func(error))
	ObserveRefusedProcess(program string, err error)
}

// CurrentCaller is nil unless this goroutine's call is in a tree.
func CurrentCaller() Caller {
	caller, _ := labels.Tag().(Caller)
	return caller
}

// A Watcher sees the data on every connection that the process has dialled, whichever goroutine moves it. socket only
// tells one connection from another.
type Watcher interface {
	Sending(socket any, peer net.Addr, data string)
	Received(socket any, data string, err error)
}

var watchers struct {
	sync.Mutex // held while all is replaced
	all        atomic.Pointer[[]Watcher]
}

// Watchers takes no lock.
func Watchers() []Watcher {
	if all := watchers.all.Load(); all != nil {
		return *all
	}
	return nil
}

// Watch adds a watcher.
func Watch(w Watcher) {
	watchers.Lock()
	defer watchers.Unlock()
	all := append(slices.Clone(Watchers()), w)
	watchers.all.Store(&all)
}

// Unwatch removes a watcher.
func Unwatch(w Watcher) {
	watchers.Lock()
	defer watchers.Unlock()
	all := slices.DeleteFunc(slices.Clone(Watchers()), func(other Watcher) bool { return other == w })
	watchers.all.Store(&all)
}
