package live

import (
	"context"
	"database/sql/driver"
	"sync"
	"time"
	"unsafe"

	"instructor/link/goroutine/labels"
	"instructor/link/goroutine/runtimeg"
)

const (
	maxTreeNodes = 20_000
	maxTreeDepth = 200
)

// A tree records the calls of one statement. Repeats are folded as they come, so a loop adds nothing to its size.
type tree struct {
	mu      sync.Mutex
	root    node
	size    int
	open    int // calls that have not ended
	omitted int
	isOver  bool
}

// A node stands for all the calls of one function, or runs of one query, that its parent has made.
type node struct {
	identity
	depth        int
	count, ended int
	elapsed      time.Duration
	rows         int64 // negative if that is not known
	args         []any // of a query's last run
	failures     int
	firstFailure error
	children     []*node
	byIdentity   map[identity]*node
}

type identity struct {
	fn          *function
	sql         string
	isGoroutine bool
}

// A treeCall is the tag of a goroutine while it is in a call. The goroutines that it starts inherit the tag.
type treeCall struct {
	tree      *tree
	node      *node
	outer     *treeCall
	goroutine unsafe.Pointer // nil if any goroutine counts as the call's own
}

// child starts a call. It returns nil if the call is not to be recorded.
func (c *treeCall) child(id identity) *node {
	t, parent := c.tree, c.node
	t.mu.Lock()
	defer t.mu.Unlock()
	n := parent.byIdentity[id]
	if t.isOver {
		return nil
	} else if n == nil && (t.size >= maxTreeNodes || parent.depth >= maxTreeDepth) {
		t.omitted++
		return nil
	} else if n == nil {
		if n = (&node{identity: id, depth: parent.depth + 1}); parent.byIdentity == nil {
			parent.byIdentity = map[identity]*node{}
		}
		parent.byIdentity[id], parent.children = n, append(parent.children, n)
		t.size++
	}
	n.count++
	t.open++
	return n
}

func (t *tree) end(n *node, elapsed time.Duration, rows int64, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.open--; t.isOver {
		return
	} else if err == driver.ErrSkip { // database/sql tries again with a prepared statement
		n.count--
		return
	}
	if n.ended, n.elapsed, n.rows = n.ended+1, n.elapsed+elapsed, max(n.rows, 0)+rows; rows < 0 {
		n.rows = -1
	}
	if err != nil {
		if n.failures++; n.failures == 1 {
			n.firstFailure = err
		}
	}
}

func (c *treeCall) isElsewhere() bool { return c.goroutine != nil && c.goroutine != runtimeg.Current() }

func (c *treeCall) enter(fn *function) *treeCall {
	n := c.child(identity{fn: fn, isGoroutine: c.isElsewhere()})
	if n == nil {
		return nil
	}
	inner := &treeCall{tree: c.tree, node: n, outer: c, goroutine: runtimeg.Current()}
	labels.SwapTag(inner)
	return inner
}

func (c *treeCall) leave(elapsed time.Duration, err error) {
	labels.SwapTag(c.outer)
	c.tree.end(c.node, elapsed, -1, err)
}

func (c *treeCall) ObserveQuery(sql string, args func() []any) func(rows int64, err error) {
	n, started := c.child(identity{sql: sql}), time.Now()
	if n == nil {
		return nil
	} else if args != nil {
		values := args()
		c.tree.mu.Lock()
		if !c.tree.isOver {
			n.args = values
		}
		c.tree.mu.Unlock()
	}
	return func(rows int64, err error) { c.tree.end(n, time.Since(started), rows, err) }
}

// ForServer is the tag for the goroutine that handles a request that this call has sent.
func (c *treeCall) ForServer() any { return &treeCall{tree: c.tree, node: c.node} }

func (l *live) Around(work func()) {
	if t := l.tree.Load(); t != nil {
		defer labels.SwapTag(labels.SwapTag(&treeCall{tree: t, node: &t.root, goroutine: runtimeg.Current()}))
	}
	work()
}

func (l *live) beginTree(context.Context, struct{}) (any, error) {
	if !l.tree.CompareAndSwap(nil, &tree{}) {
		return nil, refusal("another :calls has not finished")
	}
	l.openTrees.Add(1)
	l.updateHooks(l.all()...)
	return struct{}{}, nil
}

// takeTree returns the tree that :calls has begun, or nil.
func (l *live) takeTree() *tree {
	t := l.tree.Swap(nil)
	if t != nil {
		l.openTrees.Add(-1)
	}
	return t
}
