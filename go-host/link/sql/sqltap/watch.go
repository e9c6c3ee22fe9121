package sqltap

import (
	"context"
	"sync"
	"sync/atomic"
	"unsafe"

	"instructor/link/goroutine/labels"
	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
)

// A Watcher stands for one of the console's statements.
type Watcher struct {
	// Echo is nil unless its queries are to be shown.
	Echo func(Query)
	// Stop ends the statement with an error, whatever the app does with that. It may be called after the statement has ended.
	Stop func(error)

	hasEnded atomic.Bool
	labels   unsafe.Pointer
	open     sync.Map // of *Span
}

var (
	hasConsole atomic.Bool
	echoing    atomic.Int64 // the statements that are running, and show their queries
	// watchers has the profiler labels of all statements so far, each with its *Watcher. Statements that have no echo and
	// cannot be refused need not be told apart, so they all have sharedLabels.
	watchers     sync.Map
	sharedLabels unsafe.Pointer
	latest       atomic.Pointer[Watcher]
)

type watcherKey struct{}

func mayRefuse() bool { return sqlchanges.HasLimit() || sandbox.IsAtomic() }

// Watch starts a statement. A query is the statement's if it has the returned context, or if its goroutine has the
// caller's profiler labels, which the goroutines that it starts inherit. relabel must give the caller fresh labels.
func Watch(ctx context.Context, w *Watcher, relabel func()) (_ context.Context, stop func()) {
	mayShare := w.Echo == nil && !mayRefuse()
	if w.labels = atomic.LoadPointer(&sharedLabels); mayShare && w.labels != nil {
		labels.UseSet(w.labels)
	} else if w.labels = labels.Renew(relabel); mayShare {
		atomic.StorePointer(&sharedLabels, w.labels)
	}
	watchers.Store(w.labels, w)
	latest.Store(w)
	if hasConsole.Store(true); w.Echo != nil {
		echoing.Add(1)
	}
	unpin := func() {}
	if mayRefuse() {
		unpin = sandbox.PinLabels(w.labels)
	}
	return context.WithValue(ctx, watcherKey{}, w), func() {
		if w.hasEnded.Swap(true) {
			return
		} else if unpin(); w.Echo != nil {
			echoing.Add(-1)
		}
		w.open.Range(func(span, _ any) bool { // its rows are still open, so their number is not known
			span.(*Span).End(-1, nil)
			return true
		})
	}
}

// watcherOf returns the statement, running or ended, that has caused a query. It is nil for a query of the app's own.
func watcherOf(ctx context.Context) *Watcher {
	if !hasConsole.Load() || ctx.Value(appsKey{}) != nil {
		return nil
	}
	byContext, _ := ctx.Value(watcherKey{}).(*Watcher)
	if byContext != nil && !byContext.hasEnded.Load() {
		return byContext
	} else if byLabels, ok := watchers.Load(labels.Set()); ok {
		return byLabels.(*Watcher)
	} else if call := readOnlyCallOf(ctx); call != nil && call.watcher != nil {
		return call.watcher
	} else if byGoroutine, ok := watchers.Load(sandbox.PinnedLabels()); ok {
		return byGoroutine.(*Watcher)
	}
	return byContext
}

// IsConsoles reports whether one of the console's statements has caused a query.
func IsConsoles(ctx context.Context) bool { return watcherOf(ctx) != nil }

// Adopt makes this goroutine's queries those of the statement that has made a function literal, until leave is called.
// leave is nil if they are the console's already.
func Adopt(madeIn context.Context) (leave func()) {
	outer := labels.Set()
	if _, hasLabels := watchers.Load(outer); hasLabels {
		return nil
	} else if _, isReadOnly := readOnlyCalls.Load(outer); isReadOnly {
		return nil
	}
	w, _ := madeIn.Value(watcherKey{}).(*Watcher)
	// The running statement may have handed the literal to a worker, so it shows the queries. It must not be stopped on a guess.
	if w == nil || w.hasEnded.Load() && !mayRefuse() {
		w = latest.Load()
	}
	labels.UseSet(w.labels)
	return func() { labels.UseSet(outer) }
}

// stopStatement fails the statement that has caused a query, and returns err.
func stopStatement(ctx context.Context, err error) error {
	hasRefused.Store(true)
	if w := watcherOf(ctx); w != nil {
		w.Stop(err)
	}
	return err
}
