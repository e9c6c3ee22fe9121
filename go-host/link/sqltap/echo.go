package sqltap

import (
	"context"
	"database/sql/driver"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"instructor/link/sqltext"
)

// A Query is one that has ended.
type Query struct {
	SQL      string
	Args     []any
	Duration time.Duration
	Rows     int64 // read or affected; negative if that is not known
	Err      error
}

// A Watcher stands for the console's running statement.
type Watcher struct {
	Echo func(Query)
	// Everything counts all queries as the statement's, for a request that a server's goroutine handles.
	Everything bool

	labels unsafe.Pointer
	open   sync.Map // of *Span
}

var watching atomic.Pointer[Watcher]

type (
	watcherKey struct{}
	quietKey   struct{}
)

// The runtime keeps this for outside use (go.dev/issue/67401).
//
//go:linkname profilerLabels runtime/pprof.runtime_getProfLabel
func profilerLabels() unsafe.Pointer

// Watch starts a statement. A query is the statement's if it has the returned context, or if its goroutine
// has the caller's profiler labels, which the goroutines that it starts inherit. The caller sets fresh ones first.
func Watch(ctx context.Context, w *Watcher) (_ context.Context, stop func()) {
	w.labels = profilerLabels()
	watching.Store(w)
	return context.WithValue(ctx, watcherKey{}, w), func() {
		watching.CompareAndSwap(w, nil)
		w.open.Range(func(span, _ any) bool { // its rows are still open, so their number is not known
			span.(*Span).End(-1, nil)
			return true
		})
	}
}

// IsWatching reports whether any query might be shown.
func IsWatching() bool { return watching.Load() != nil }

// watcherOf is nil for a query that the app runs in the background.
func watcherOf(ctx context.Context) *Watcher {
	w := watching.Load()
	if w != nil && (w.Everything || profilerLabels() == w.labels || ctx.Value(watcherKey{}) == w) {
		return w
	} else if w != nil {
		if call := readOnlyCallOf(ctx); call != nil && call.watcher == w {
			return w
		}
	}
	return nil
}

// Quiet keeps the queries of a context from being shown.
func Quiet(ctx context.Context) context.Context { return context.WithValue(ctx, quietKey{}, true) }

// A Span is a query that is being shown. A nil Span does nothing.
type Span struct {
	query   Query
	watcher *Watcher
	started time.Time
}

// Start returns nil unless the query should be shown. Pass its context on, so that a driver which is built
// on pgx does not show the query again.
func Start(ctx context.Context, sql string, args func() []any) (context.Context, *Span) {
	w := watcherOf(ctx)
	if w == nil || ctx.Value(quietKey{}) != nil {
		return ctx, nil
	}
	span := &Span{query: Query{SQL: sql}, watcher: w, started: time.Now()}
	if args != nil {
		span.query.Args = args()
	}
	w.open.Store(span, nil)
	return Quiet(ctx), span
}

// End shows the query, once.
func (s *Span) End(rows int64, err error) {
	if s == nil {
		return
	}
	// After ErrSkip, database/sql tries again with a prepared statement.
	if _, isOpen := s.watcher.open.LoadAndDelete(s); !isOpen || err == driver.ErrSkip {
		return
	}
	if err != nil || !sqltext.CountsRows(s.query.SQL) {
		rows = -1
	}
	s.query.Rows, s.query.Err, s.query.Duration = rows, err, time.Since(s.started)
	s.watcher.Echo(s.query)
}
