package pgxtap

import (
	"cmp"
	"context"

	"instructor/link/sql/sqlrollback"
	"instructor/link/sql/sqltap"
	"instructor/link/sql/sqltext"
)

// A Batch is a pgx.Batch under a guard. Its results are kept in memory, for the app to read afterwards.
type Batch struct {
	Queries []Query
	// SendAll has pgx run the whole batch. It returns the tags of the queries that have succeeded.
	SendAll func(context.Context) (tags []string, _ error)
	// SendOne runs the query at a position, through Conn.Run.
	SendOne func(ctx context.Context, position int) error
}

// beginsTransaction reports whether the batch leaves the transaction to the app.
func (b Batch) beginsTransaction() bool {
	return len(b.Queries) > 0 && sqltext.LeavesTransactionOpen(b.Queries[0].Text)
}

// RunBatch does a batch under its guard, up to the first query that fails.
func (c *Conn) RunBatch(ctx context.Context, d Driver, b Batch) error {
	if statements := plainStatements(b.Queries); statements != nil && !c.UsesSession() && !sqltap.MayNotWrite(ctx) {
		return c.runTogether(ctx, d, b, statements)
	}
	return c.runOneByOne(ctx, d, b)
}

// plainStatements returns nil unless each query is one statement, which has one count or none and leaves the transaction open.
func plainStatements(queries []Query) (all []sqltext.Statement) {
	for _, q := range queries {
		statements := q.statements()
		change := sqltext.ChangeOf(statements)
		if len(statements) != 1 || statements[0].Control() != sqltext.None || change.Uncounted != "" || change.Action == sqltext.Several {
			return nil
		}
		all = append(all, statements[0])
	}
	return all
}

// runTogether is for the row limit, which needs only a transaction around the batch.
func (c *Conn) runTogether(ctx context.Context, d Driver, b Batch, statements []sqltext.Statement) error {
	c.client = nil
	ctx, finish := sqltap.LimitResult(ctx)
	return finish(c.guarded(d).RunTogether(ctx, statements, func(ctx context.Context) (rows []int64, _ error) {
		shown := Call{}
		for _, q := range b.Queries {
			_, span := q.start(ctx)
			shown.unanswered = append(shown.unanswered, sent{span: span})
		}
		tags, err := b.SendAll(ctx)
		for _, tag := range tags {
			rows = append(rows, rowsIn(tag))
			shown.endFirst(rowsIn(tag), nil)
		}
		shown.endUnanswered(err, errNotRun)
		return rows, err
	}))
}

// runOneByOne gives the batch the one transaction that the server would have given it.
func (c *Conn) runOneByOne(ctx context.Context, d Driver, b Batch) (err error) {
	control := func(ctx context.Context, sql string) error {
		_, err := c.Run(sqltap.Quiet(ctx), d, Query{SQL: sql, Text: sql}, func(ctx context.Context, on sqlrollback.Backend, sql string) (string, error) {
			return "", on.Exec(ctx, sql)
		})
		return err
	}
	isImplicit := d.TxStatus() == idle && !b.beginsTransaction()
	if isImplicit {
		if err = control(ctx, "BEGIN"); err != nil {
			return err
		}
	}
	for position := 0; position < len(b.Queries) && err == nil; position++ {
		err = b.SendOne(ctx, position)
	}
	if !isImplicit {
		return err
	}
	end := "COMMIT"
	if err != nil {
		end = "ROLLBACK"
	}
	return cmp.Or(err, control(context.WithoutCancel(ctx), end))
}
