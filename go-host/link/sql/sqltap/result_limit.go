package sqltap

import (
	"context"

	"instructor/link/sandbox"
)

const (
	// maxResultRows is also the most that the console reads of any result.
	maxResultRows  = 1_000_000
	maxResultBytes = 512 << 20
	// cellOverhead is roughly what a value costs in memory, besides its bytes.
	cellOverhead = 32
)

// A ResultLimit bounds a result that a guard reads into memory.
type ResultLimit struct {
	rows, bytes int
	cancel      context.CancelFunc
	err         error
}

type resultLimitKey struct{}

// LimitResult returns the context for a query whose result will be read into memory. It is cancelled when the result
// passes the limit, since a driver would otherwise read the rest. Call finish with the query's error.
func LimitResult(ctx context.Context) (_ context.Context, finish func(error) error) {
	limit := &ResultLimit{}
	ctx, limit.cancel = context.WithCancel(ctx)
	return context.WithValue(ctx, resultLimitKey{}, limit), func(err error) error {
		if limit.cancel(); limit.err != nil {
			return limit.err
		}
		return err
	}
}

// ResultLimitOf is nil unless the context has come from LimitResult.
func ResultLimitOf(ctx context.Context) *ResultLimit {
	limit, _ := ctx.Value(resultLimitKey{}).(*ResultLimit)
	return limit
}

// AddRow counts a row, and returns an error if the result has passed the limit.
func (l *ResultLimit) AddRow(cells, bytes int) error {
	const why = "; a guard such as --sandbox must hold the result in memory, so add a LIMIT"
	if l == nil {
		return nil
	}
	l.rows, l.bytes = l.rows+1, l.bytes+bytes+cells*cellOverhead
	switch {
	case l.rows > maxResultRows:
		l.err = sandbox.Errorf("the query has more than %d rows%s", maxResultRows, why)
	case l.bytes > maxResultBytes:
		l.err = sandbox.Errorf("the query has more than %d MB of rows%s", maxResultBytes>>20, why)
	default:
		return nil
	}
	l.cancel()
	return l.err
}
