package sqltap

import (
	"context"
	"sync"
	"sync/atomic"
	"unsafe"

	"instructor/link/goroutine/labels"
)

// A Watcher stands for the console's running statement.
type Watcher struct {
	// Echo is nil unless its queries are to be shown.
	Echo func(Query)
	// Stop ends the statement with an error, whatever the app does with that.
	Stop func(error)
	// Everything counts all queries as the statement's, for a request that a server's goroutine handles.
	Everything bool

	ctx      context.Context
	hasEnded atomic.Bool
	labels   unsafe.Pointer
	open     sync.Map // of *Span
}

var (
	watching   atomic.Pointer[Watcher]
	hasConsole atomic.Bool
	// consoleLabels has the profiler labels of all statements so far. Statements that are not echoed share sharedLabels.
	consoleLabels              sync.Map
	sharedLabels, latestLabels unsafe.Pointer
)

type watcherKey struct{}

// Watch starts a statement. A query is the statement's if it has the returned context, or if its goroutine has the
// caller's profiler labels, which the goroutines that it starts inherit. relabel must give the caller fresh labels.
func Watch(ctx context.Context, w *Watcher, relabel func()) (_ context.Context, stop func()) {
	if w.labels = atomic.LoadPointer(&sharedLabels); w.Echo == nil && w.labels != nil {
		labels.UseSet(w.labels)
	} else {
		w.labels = labels.Renew(relabel)
		if consoleLabels.Store(w.labels, nil); w.Echo == nil {
			atomic.StorePointer(&sharedLabels, w.labels)
		}
	}
	atomic.StorePointer(&latestLabels, w.labels)
	hasConsole.Store(true)
	w.ctx = ctx
	outer := watching.Swap(w) // a statement that is parked at a stop, or was abandoned
	return context.WithValue(ctx, watcherKey{}, w), func() {
		if w.hasEnded.Store(true); outer != nil && (outer.hasEnded.Load() || outer.ctx.Err() != nil) {
			outer = nil
		}
		watching.CompareAndSwap(w, outer)
		w.open.Range(func(span, _ any) bool { // its rows are still open, so their number is not known
			span.(*Span).End(-1, nil)
			return true
		})
	}
}

// watcherOf is nil for a query that is not the running statement's.
func watcherOf(ctx context.Context) *Watcher {
	w := watching.Load()
	if w != nil && (w.Everything || labels.Set() == w.labels || ctx.Value(watcherKey{}) == w) {
		return w
	} else if w != nil {
		if call := readOnlyCallOf(ctx); call != nil && call.watcher == w {
			return w
		}
	}
	return nil
}

// IsConsoles reports whether one of the console's statements, running or ended, has caused a query.
func IsConsoles(ctx context.Context) bool {
	if !hasConsole.Load() {
		return false
	}
	_, hasLabels := consoleLabels.Load(labels.Set())
	return hasLabels || ctx.Value(watcherKey{}) != nil || watcherOf(ctx) != nil
}

// Adopt makes this goroutine's queries the console's, until leave is called. leave is nil if they are the console's already.
func Adopt() (leave func()) {
	outer := labels.Set()
	if _, hasLabels := consoleLabels.Load(outer); hasLabels {
		return nil
	} else if _, isReadOnly := readOnlyCalls.Load(outer); isReadOnly {
		return nil
	}
	labels.UseSet(atomic.LoadPointer(&latestLabels))
	return func() { labels.UseSet(outer) }
}

// stopStatement fails the running statement with err, and returns err.
func stopStatement(err error) error {
	if w := watching.Load(); w != nil {
		w.Stop(err)
	}
	return err
}
