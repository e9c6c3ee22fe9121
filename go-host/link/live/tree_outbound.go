package live

import (
	"net"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"instructor/internal/fault"
	"instructor/link/goroutine/labels"
)

// The methods of treeCall here are those of outbound.Caller, and traffic is an outbound.Watcher.

func (c *treeCall) ObserveHTTP(method, url string) func(status int, err error) {
	n, started := c.child(identity{http: method + " " + url}), time.Now()
	return func(status int, err error) {
		if n != nil {
			c.tree.update(func() { n.status = status })
			c.tree.end(n, time.Since(started), -1, failure{err: err})
		}
	}
}

// ObserveDial shows only a dial that fails. A connection is shown when it is used.
func (c *treeCall) ObserveDial(address string) func(error) {
	started := time.Now()
	return func(err error) {
		if err != nil && !isShownOtherwise(callersOfNet()) {
			c.addEnded(identity{remote: address}, time.Since(started), err)
		}
	}
}

func (c *treeCall) ObserveRefusedProcess(program string, err error) {
	c.addEnded(identity{program: filepath.Base(program)}, 0, err)
}

func (c *treeCall) addEnded(id identity, elapsed time.Duration, err error) *node {
	n := c.child(id)
	if n != nil {
		c.tree.end(n, elapsed, -1, failure{err: err})
	}
	return n
}

// A traffic follows the connections that a tree's calls have written to.
type traffic struct {
	tree        *tree
	appPackages map[string]bool

	mu          sync.Mutex // guards connections, and each of them
	connections map[any]*connection
}

type connection struct {
	redis *redisConnection // nil for any other protocol

	// The time from a write to each read that follows it is added to the node of the call that wrote.
	node    *node
	lastUse time.Time
}

func (t *traffic) Sending(socket any, peer net.Addr, data string) {
	stack := callersOfNet()
	caller, isShared := t.callerBehind(stack)
	t.mu.Lock()
	defer t.mu.Unlock()
	c := t.connections[socket]
	if c == nil && (caller == nil || peer == nil) {
		return
	} else if c == nil {
		if c = (&connection{}); startsRedisCommand(data) {
			c.redis = &redisConnection{tree: t.tree}
		}
		t.connections[socket] = c
	}
	if c.redis != nil {
		c.redis.sending(data, caller, isShared)
		return
	}
	previous := c.node
	if c.node, c.lastUse = nil, time.Now(); caller == nil {
		return
	}
	id := identity{remote: peer.String(), isShared: isShared}
	t.tree.update(func() { c.node = caller.node.byIdentity[id] })
	if c.node == nil || c.node != previous {
		c.node = caller.addEnded(id, 0, nil)
	}
}

func (t *traffic) Received(socket any, data string, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch c := t.connections[socket]; {
	case c == nil:
	case c.redis != nil:
		c.redis.received(data, err)
	case c.node != nil:
		t.tree.update(func() { c.node.elapsed += time.Since(c.lastUse) })
		c.lastUse = time.Now()
	}
}

// callerBehind returns the call of this tree's that a write is made for, or nil.
//
// Some clients, such as rueidis and gRPC's, write for all their callers on one goroutine of their own. Such a write is
// put under the tree's innermost running call, and isShared says that it may be another's.
func (t *traffic) callerBehind(stack []string) (caller *treeCall, isShared bool) {
	if isShownOtherwise(stack) {
		return nil, false
	} else if t.isClientsGoroutine(stack) {
		return t.tree.innermostRunning(), true
	} else if call, ok := labels.Tag().(*treeCall); ok && call.tree == t.tree {
		return call, false
	}
	return nil, false
}

// innermostRunning stops where several calls are running side by side.
func (t *tree) innermostRunning() *treeCall {
	t.mu.Lock()
	defer t.mu.Unlock()
	for n := &t.root; ; {
		running := slices.DeleteFunc(slices.Clone(n.children), func(child *node) bool { return child.fn == nil || child.count == child.ended })
		if len(running) != 1 {
			return &treeCall{tree: t, node: n}
		}
		n = running[0]
	}
}

// callersOfNet lists the functions that have called package net on this goroutine, innermost first.
func callersOfNet() (names []string) {
	var counters [128]uintptr
	frames := runtime.CallersFrames(counters[:runtime.Callers(2, counters[:])])
	for isPast, more := false, true; more; {
		var f runtime.Frame
		if f, more = frames.Next(); isPast && f.Function != "runtime.goexit" {
			names = append(names, f.Function)
		}
		isPast = isPast || strings.HasPrefix(f.Function, "net.")
	}
	return names
}

// isShownOtherwise is true for the connections of SQL and of net/http's client, for name resolution, and for the
// console's own.
func isShownOtherwise(stack []string) bool {
	direct := slices.IndexFunc(stack, func(name string) bool { return !strings.HasPrefix(name, "net.") })
	if direct >= 0 && fault.IsHost(stack[direct]) {
		return true
	}
	return slices.ContainsFunc(stack, func(name string) bool {
		return strings.HasPrefix(name, "database/sql.") || strings.HasPrefix(name, "github.com/jackc/pgx/v5") ||
			strings.HasPrefix(name, "net.(*Resolver).") || fault.IsHost(name) && strings.Contains(name, "/link/sql/")
	})
}

// isClientsGoroutine reports whether the library that writes has also started the goroutine.
func (t *traffic) isClientsGoroutine(stack []string) bool {
	isStandard := func(pkg string) bool {
		first, _, _ := strings.Cut(pkg, "/")
		return !strings.Contains(first, ".") && !t.appPackages[pkg]
	}
	writer := slices.IndexFunc(stack, func(name string) bool { return !isStandard(packageOf(name)) })
	if writer < 0 || slices.ContainsFunc(stack, func(name string) bool { return t.appPackages[packageOf(name)] || fault.IsHost(name) }) {
		return false
	}
	return packageOf(stack[writer]) == packageOf(stack[len(stack)-1])
}

func packageOf(function string) string {
	withoutTypeArguments, _, _ := strings.Cut(function, "[")
	directory, rest := path.Split(withoutTypeArguments)
	name, _, _ := strings.Cut(rest, ".")
	return directory + strings.ReplaceAll(name, "%2e", ".")
}
