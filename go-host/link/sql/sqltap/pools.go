package sqltap

import (
	"context"
	"slices"
	"sync"
)

// A Pool is a *sql.DB, a pgx pool or a lone pgx connection.
type Pool struct {
	Query func(ctx context.Context, sql string, args ...any) (rows any, err error)
	Exec  func(ctx context.Context, sql string, args ...any) (affected int64, err error)
	Usage func() (inUse, size int) // a size of 0 is no limit
	// Borrow gives one of the pool's connections. It is nil if there is only one, or if the pool itself drops a
	// connection that comes back in a transaction.
	Borrow func(context.Context) (_ *Pool, giveBack func(), _ error)
	// IsBroken may be nil. Only the console calls it, since it may not be safe beside the pool's own goroutines.
	IsBroken func() bool
}

var pools struct {
	sync.Mutex
	open []*Pool
}

// HasPgx is set by the patched pgx.
var HasPgx bool

// ScanPgxRow, which the patched pgx sets, calls read with the rows behind a pgx.Row. Those rows are on their first row
// already. ScanPgxRow reports false if row is something else.
var ScanPgxRow func(row any, read func(rows any) error) (bool, error)

// Register records a pool that the app has opened. Call the result when the app closes the pool.
func Register(pool *Pool) (unregister func()) {
	pools.Lock()
	defer pools.Unlock()
	pools.open = append(pools.open, pool)
	return func() {
		pools.Lock()
		defer pools.Unlock()
		pools.open = slices.DeleteFunc(pools.open, func(other *Pool) bool { return other == pool })
	}
}

// Pools lists the pools that are open, the oldest first.
func Pools() []*Pool {
	pools.Lock()
	defer pools.Unlock()
	return slices.DeleteFunc(slices.Clone(pools.open), func(pool *Pool) bool { return pool.IsBroken != nil && pool.IsBroken() })
}
