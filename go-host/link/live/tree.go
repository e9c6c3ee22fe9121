package live

import (
	"context"
	"database/sql/driver"
	"sync"
	"time"
	"unsafe"

	"instructor/internal/fault"
	"instructor/link/goroutine/labels"
	"instructor/link/goroutine/runtimeg"
	"instructor/link/outbound"
)

const (
	maxTreeNodes = 20_000
	maxTreeDepth = 200
	// maxEarlierFailures is how many of a node's first failures are kept, besides its last.
	maxEarlierFailures = 4
)

// A tree records the calls of one statement. Repeats are folded as they come, so a loop adds nothing to its size.
type tree struct {
	mu      sync.Mutex
	root    node
	size    int
	open    int // calls that have not ended
	omitted int
	isOver  bool
	// clock orders the ends of calls, and the answer.
	clock  int
	answer answer

	traffic traffic
}

// An answer is the status that the statement's request has got.
type answer struct {
	status, order int
	// reported is the error that was passed to the function which wrote the status, or to one of its callers.
	reported   error
	reportedBy *node
	body       string
}

// A node stands for all the calls of one function, runs of one query, or calls out of the process, that its parent has
// made.
type node struct {
	identity
	depth        int
	count, ended int
	elapsed      time.Duration
	rows         int64 // negative if that is not known
	args         []any // of a query's last run
	status       int   // of an HTTP request's last response
	failures     int
	children     []*node
	byIdentity   map[identity]*node

	// The console finds the likeliest cause of a failure from these (src/render/cause.ts).
	endedAt         int
	lastFailure     failure
	earlierFailures []failure
	isHandler       bool
	isAnswering     bool // it was running when the status was written
}

type failure struct {
	err    error
	order  int
	args   []any
	frames []fault.Frame // of a panic
}

// An identity has one of its first six fields.
type identity struct {
	fn                       *function
	sql, http, redis, remote string
	program                  string
	isGoroutine              bool
	isShared                 bool
}

// A treeCall is the tag of a goroutine while it is in a call. The goroutines that it starts inherit the tag.
type treeCall struct {
	tree      *tree
	node      *node
	outer     *treeCall
	goroutine unsafe.Pointer // nil if any goroutine counts as the call's own
	errorArg  error
}

func newTree(functions []*function) *tree {
	t := &tree{}
	t.traffic = traffic{tree: t, appPackages: map[string]bool{"main": true}, connections: map[any]*connection{}}
	for _, fn := range functions {
		t.traffic.appPackages[fn.path] = true
	}
	return t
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

// end takes the failure's err, and its args or frames if it has any.
func (t *tree) end(n *node, elapsed time.Duration, rows int64, failed failure) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.open--; t.isOver {
		return
	} else if failed.err == driver.ErrSkip { // database/sql tries again with a prepared statement
		n.count--
		return
	}
	if n.ended, n.elapsed, n.rows = n.ended+1, n.elapsed+elapsed, max(n.rows, 0)+rows; rows < 0 {
		n.rows = -1
	}
	t.clock++
	if n.endedAt, failed.order = t.clock, t.clock; failed.err != nil {
		if 0 < n.failures && n.failures <= maxEarlierFailures {
			n.earlierFailures = append(n.earlierFailures, n.lastFailure)
		}
		n.failures, n.lastFailure = n.failures+1, failed
	}
}

func (n *node) firstError() error {
	if len(n.earlierFailures) > 0 {
		return n.earlierFailures[0].err
	}
	return n.lastFailure.err
}

// update changes a node, unless the tree has been closed.
func (t *tree) update(change func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.isOver {
		change()
	}
}

func (c *treeCall) isElsewhere() bool { return c.goroutine != nil && c.goroutine != runtimeg.Current() }

// enter gets pointers to the parameters, under the rule of hook.Observer.
func (c *treeCall) enter(fn *function, parameters []any) *treeCall {
	n := c.child(identity{fn: fn, isGoroutine: c.isElsewhere()})
	if n == nil {
		return nil
	}
	if fn.HasReceiver {
		parameters = parameters[1:]
	}
	inner := &treeCall{tree: c.tree, node: n, outer: c, goroutine: runtimeg.Current(), errorArg: errorAmong(parameters)}
	if fn.isHandler(parameters) {
		c.tree.update(func() { n.isHandler = true })
	}
	labels.SwapTag(inner)
	return inner
}

func errorAmong(parameters []any) (err error) {
	for i := 0; i < len(parameters) && err == nil; i++ {
		switch p := parameters[i].(type) {
		case *error:
			err = *p
		case *any:
			err, _ = (*p).(error)
		}
	}
	return err
}

func (c *treeCall) leave(ended *endedCall) {
	labels.SwapTag(c.outer)
	failed := failure{err: ended.failure()}
	if ended.hasPanicked {
		failed.frames = fault.PanicTrace()
	}
	c.tree.end(c.node, ended.elapsed, -1, failed)
}

func (c *treeCall) ObserveQuery(sql string, args func() []any) func(rows int64, err error) {
	n, started := c.child(identity{sql: sql}), time.Now()
	if n == nil {
		return nil
	}
	var values []any
	if args != nil {
		values = args()
		c.tree.update(func() { n.args = values })
	}
	return func(rows int64, err error) { c.tree.end(n, time.Since(started), rows, failure{err: err, args: values}) }
}

// ObserveStatus is called by package httptap when a handler's status is written.
func (c *treeCall) ObserveStatus(status int) {
	t := c.tree
	t.update(func() {
		t.clock++
		t.answer = answer{status: status, order: t.clock}
		for call := c; call != nil; call = call.outer {
			if call.node.isAnswering = true; call.errorArg != nil {
				t.answer.reported, t.answer.reportedBy = call.errorArg, call.outer.node
			}
		}
	})
}

// ObserveResponse is called by :request. A response often has the text of the error behind it.
func (c *treeCall) ObserveResponse(body string) { c.tree.update(func() { c.tree.answer.body = body }) }

// ForServer is the tag for the goroutine that handles a request that this call has sent.
func (c *treeCall) ForServer() any { return &treeCall{tree: c.tree, node: c.node} }

func (l *live) Around(work func()) {
	if t := l.tree.Load(); t != nil {
		defer labels.SwapTag(labels.SwapTag(&treeCall{tree: t, node: &t.root, goroutine: runtimeg.Current()}))
	}
	work()
}

func (l *live) beginTree(context.Context, struct{}) (any, error) {
	t := newTree(l.all())
	if !l.tree.CompareAndSwap(nil, t) {
		return nil, refusal("another :calls has not finished")
	}
	outbound.Watch(&t.traffic)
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
