package sqltap

import (
	"context"
	"database/sql/driver"
	"sync/atomic"
	"time"

	"instructor/link/goroutine/labels"
	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// A Query describes a query that has ended.
type Query struct {
	SQL      string
	Args     []any
	Duration time.Duration
	Rows     int64 // read or affected; negative if that is not known
	Err      error
	File     string // of the app's line that ran the query; empty if there is no such line
	Line     int
}

// IsEchoing reports whether this goroutine's queries might be shown, or counted for a request.
func IsEchoing() bool {
	return echoing.Load() > 0 || labels.Tag() != nil || labels.CurrentRequest() != nil
}

type quietKey struct{}

// Quiet keeps the queries of a context from being shown.
func Quiet(ctx context.Context) context.Context { return context.WithValue(ctx, quietKey{}, true) }

// A Span is a query that is being shown, by itself, in a tree of calls or with a request. A nil Span does nothing.
type Span struct {
	query    Query
	watcher  *Watcher                       // nil unless the query is echoed
	ends     [2]func(rows int64, err error) // of the tree and of the request; either may be nil
	started  time.Time
	hasEnded atomic.Bool
}

// Start returns nil unless the query should be shown. Pass the returned context on, so that a driver which is built
// on pgx does not show the query again.
func Start(ctx context.Context, sql string, args func() []any) (context.Context, *Span) {
	if !IsEchoing() {
		return ctx, nil
	}
	w := watcherOf(ctx)
	call, _ := labels.Tag().(labels.QueryObserver)
	request := labels.CurrentRequest()
	isEchoed := w != nil && w.Echo != nil && !w.hasEnded.Load()
	if !isEchoed && call == nil && request == nil || ctx.Value(quietKey{}) != nil {
		return ctx, nil
	}
	span := &Span{query: Query{SQL: sql}, started: time.Now()}
	for i, observer := range [...]labels.QueryObserver{call, request} {
		if observer != nil {
			span.ends[i] = observer.ObserveQuery(sql, args)
		}
	}
	if isEchoed {
		span.watcher = w
		span.query.File, span.query.Line = sandbox.AppLine(sql)
		if args != nil {
			span.query.Args = args()
		}
		w.open.Store(span, nil)
	}
	return Quiet(ctx), span
}

// End shows the query, once.
func (s *Span) End(rows int64, err error) {
	if s == nil || s.hasEnded.Swap(true) {
		return
	}
	if err != nil || !sqltext.CountsRows(s.query.SQL) {
		rows = -1
	}
	for _, end := range s.ends {
		if end != nil {
			end(rows, err)
		}
	}
	if s.watcher == nil {
		return
	}
	if s.watcher.open.Delete(s); err != driver.ErrSkip { // after that, database/sql tries again with a prepared statement
		s.query.Rows, s.query.Err, s.query.Duration = rows, err, time.Since(s.started)
		s.watcher.Echo(s.query)
	}
}
