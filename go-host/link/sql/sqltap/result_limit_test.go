package sqltap

import (
	"context"
	"testing"
)

func TestAResultIsBoundedInRowsAndInBytes(t *testing.T) {
	for _, c := range []struct {
		rows, bytes int
		want        string
	}{
		{maxResultRows, 1, ""},
		{maxResultRows + 1, 1, "more than 1000000 rows"},
		{600, 1 << 20, "more than 512 MB"},
	} {
		ctx, finish := LimitResult(context.Background())
		for i := 0; i < c.rows && ResultLimitOf(ctx).AddRow(1, c.bytes) == nil; i++ {
		}
		if isCancelled := ctx.Err() != nil; isCancelled != (c.want != "") {
			t.Errorf("after %d rows, the context's error is %v", c.rows, ctx.Err())
		}
		expectError(t, finish(ctx.Err()), c.want)
	}
}
