package sqltap

import (
	"context"
	"database/sql/driver"
	"time"

	"instructor/link/sandbox"
	"instructor/link/sqltext"
)

// A Query is one that has ended.
type Query struct {
	SQL      string
	Args     []any
	Duration time.Duration
	Rows     int64 // read or affected; negative if that is not known
	Err      error
	File     string // of the app's line that ran it, if there is one
	Line     int
}

// IsEchoing reports whether any query might be shown.
func IsEchoing() bool {
	w := watching.Load()
	return w != nil && w.Echo != nil
}

type quietKey struct{}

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
	if w == nil || w.Echo == nil || ctx.Value(quietKey{}) != nil {
		return ctx, nil
	}
	span := &Span{query: Query{SQL: sql}, watcher: w, started: time.Now()}
	span.query.File, span.query.Line = sandbox.AppLine(sql)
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
