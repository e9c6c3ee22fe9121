package live

import (
	"context"
	"database/sql/driver"
	"reflect"
	"sync"
	"time"
	"unsafe"

	"instructor/link/labels"
	"instructor/link/runtimeg"
)

const (
	maxTreeNodes = 20_000
	maxTreeDepth = 200
	// A goroutine that the statement has started gets this long to make its first call, and then this long to end.
	startGrace = 5 * time.Millisecond
	endGrace   = 250 * time.Millisecond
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

// A treeCall is the tag of a goroutine while it is in a call. Those that it starts inherit that.
type treeCall struct {
	tree      *tree
	node      *node
	outer     *treeCall
	goroutine unsafe.Pointer // nil if any may stand for it
}

// child starts a call. It returns nil if that is not to be recorded.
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
	if t.open--; err == driver.ErrSkip { // database/sql tries again with a prepared statement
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

func (c *treeCall) ObserveQuery(sql string) func(rows int64, err error) {
	n, started := c.child(identity{sql: sql}), time.Now()
	if n == nil {
		return nil
	}
	return func(rows int64, err error) { c.tree.end(n, time.Since(started), rows, err) }
}

// ForServer is the tag for the goroutine that handles a request of this one's.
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
	l.updateHooks(l.all()...)
	return struct{}{}, nil
}

// A treeNode is documented in src/protocol/live.ts.
type treeNode struct {
	Function    string     `json:"function,omitempty"`
	File        string     `json:"file,omitempty"`
	Line        int        `json:"line,omitempty"`
	SQL         string     `json:"sql,omitempty"`
	IsGoroutine bool       `json:"isGoroutine,omitempty"`
	Count       int        `json:"count"`
	Running     int        `json:"running,omitempty"`
	Ms          float64    `json:"ms"`
	Rows        *int64     `json:"rows,omitempty"`
	Failures    int        `json:"failures,omitempty"`
	Error       string     `json:"error,omitempty"`
	Calls       []treeNode `json:"calls,omitempty"`

	failure error
}

func (l *live) endTree(context.Context, struct{}) (any, error) {
	t := l.tree.Swap(nil)
	if t == nil {
		return nil, refusal("no :calls has begun")
	}
	time.Sleep(startGrace)
	t.mu.Lock()
	for deadline := time.Now().Add(endGrace); t.open > 0 && time.Now().Before(deadline); t.mu.Lock() {
		t.mu.Unlock()
		time.Sleep(time.Millisecond)
	}
	t.isOver = true
	calls, omitted := l.export(&t.root).Calls, t.omitted
	t.root = node{}
	t.mu.Unlock()
	l.updateHooks(l.all()...)

	defer labels.SwapTag(labels.SwapTag(unwatched{}))
	d := l.printer.describer()
	defer d.Close()
	var addErrors func([]treeNode)
	addErrors = func(nodes []treeNode) {
		for i := range nodes {
			if nodes[i].failure != nil {
				nodes[i].Error = l.printer.item(d, "", reflect.ValueOf(&nodes[i].failure).Elem()).Value.Text
			}
			addErrors(nodes[i].Calls)
		}
	}
	addErrors(calls)
	return map[string]any{"calls": append([]treeNode{}, calls...), "omitted": omitted}, nil
}

func (l *live) export(n *node) treeNode {
	exported := treeNode{
		SQL: l.printer.guard.MaskText(n.sql), IsGoroutine: n.isGoroutine, Count: n.count, Running: n.count - n.ended,
		Ms: milliseconds(n.elapsed), Failures: n.failures, failure: n.firstFailure,
	}
	if n.fn != nil {
		exported.Function, exported.File, exported.Line = n.fn.Name, n.fn.file, n.fn.Line
	} else if rows := n.rows; rows >= 0 && n.ended > 0 {
		exported.Rows = &rows
	}
	for _, child := range n.children {
		if child.count > 0 {
			exported.Calls = append(exported.Calls, l.export(child))
		}
	}
	return exported
}
