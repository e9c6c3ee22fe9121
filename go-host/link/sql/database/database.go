// Package database gives a session the app's databases, which package sqltap has found. It is linked only
// into a console's build, and only if the app uses database/sql or pgx.
package database

import (
	"context"
	"fmt"
	"runtime/pprof"

	"instructor/internal/library"
	"instructor/internal/serve"
	"instructor/link/sql/sqlchanges"
	"instructor/link/sql/sqltap"
)

type databases struct{}

func init() {
	serve.LinkedDatabases = databases{}
	library.ScanPgxRow = func(row any, read func(any) error) (bool, error) {
		if sqltap.ScanPgxRow == nil {
			return false, nil
		}
		return sqltap.ScanPgxRow(row, read)
	}
}

func (databases) Watch(ctx context.Context, options serve.WatchOptions) (context.Context, func()) {
	w := &sqltap.Watcher{Stop: options.Stop}
	if options.Echo != nil {
		w.Echo = func(q sqltap.Query) { options.Echo(describeQuery(q, options.IsWhole)) }
	}
	return sqltap.Watch(ctx, w, relabel)
}

func (databases) Adopt(madeIn context.Context) func() { return sqltap.Adopt(madeIn) }
func (databases) Changes() any                        { return sqlchanges.Current() }
func (databases) ChangesVersion() int64               { return sqlchanges.Version() }
func (databases) LimitRows(most, used int64) {
	sqlchanges.SetLimit(sqlchanges.Limit{Most: most, Used: used})
}

func (databases) WatchCall(ctx context.Context, mayWrite bool) (context.Context, func() bool) {
	ctx, done := sqltap.WatchCall(ctx, relabel, mayWrite)
	return ctx, func() bool { return !done() && len(sqltap.Pools()) > 0 }
}

func (databases) Arguments(args []any) []string {
	return describeQuery(sqltap.Query{Args: args}, false).Args
}

func relabel() {
	pprof.SetGoroutineLabels(pprof.WithLabels(context.Background(), pprof.Labels("instructor", "statement")))
}

func (databases) ExplainWait() string {
	for _, pool := range sqltap.Pools() {
		if inUse, size := pool.Usage(); size > 0 && inUse >= size {
			return fmt.Sprintf("a database pool has no free connection (%d of %d in use); close any rows or transaction that is still open", inUse, size)
		}
	}
	return ""
}
