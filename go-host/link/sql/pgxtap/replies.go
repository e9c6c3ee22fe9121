package pgxtap

import (
	"context"
	"slices"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltap"
	"instructor/link/sql/sqltext"
)

// The server completes each statement with a tag such as UPDATE 3, in the order in which the statements were sent.
// After an error it skips the rest. At the end it says whether a transaction is open. That is all that echoing and
// counting need, so a query or a batch of any shape is left to pgx.

const (
	errNotRun = sandbox.Error("not run, since an earlier query of its batch failed")
	errClosed = sandbox.Error("the connection was closed before the result was read")
)

// A Call is a call of pgx's whose replies are being observed. A nil Call does nothing.
type Call struct {
	tally  *sqltap.Tally
	driver Driver
	// outer is the call from whose tracer or QueryRewriter this call was made.
	outer       *Call
	unanswered  []sent
	hasFailed   bool
	hasReturned bool
}

type sent struct {
	span       *sqltap.Span
	statements []sqltap.Followed // those that have not completed
}

// Observe comes before a call that has no guard. It returns nil if there is nothing to learn from the call.
func (c *Conn) Observe(ctx context.Context, d Driver, queries ...Query) *Call {
	if d.IsBusy() { // pgx refuses this call, and the replies that are still to come belong to an earlier call
		return nil
	}
	c.tally.UseDialect(sqltext.PostgreSQL)
	var all []sent
	for i, q := range queries {
		followed := c.tally.Follow(ctx, q.Text)
		_, span := q.start(ctx)
		if i == len(queries)-1 && all == nil && span == nil && !followed.Matters() {
			return nil
		}
		all = append(all, sent{span, followed.Statements()})
	}
	call := &Call{tally: &c.tally, driver: d, unanswered: all}
	call.outer = d.SetObserver(call)
	return call
}

// Returned is called when pgx has returned to the app. The replies to a Query or a batch come later, as the app reads.
func (call *Call) Returned(err error) {
	if call == nil {
		return
	}
	if call.hasReturned = true; err != nil {
		call.endUnanswered(err, err)
	}
	if err != nil || !call.driver.IsBusy() {
		call.finish()
	}
}

// Completed takes the tag of a statement that has succeeded.
func (call *Call) Completed(tag string) {
	for len(call.unanswered) > 0 && len(call.unanswered[0].statements) == 0 { // an empty query has no tag
		call.endFirst(-1, nil)
	}
	if len(call.unanswered) == 0 {
		return
	}
	q := &call.unanswered[0]
	statement, rows := q.statements[0], rowsIn(tag)
	verb, _, _ := strings.Cut(tag, " ")
	switch {
	case verb == "DEALLOCATE" && statement.Verb() != verb: // some releases of pgx clear their cache with SQL
		return
	case verb == "ROLLBACK" && (statement.Verb() == "COMMIT" || statement.Verb() == "END"):
		call.tally.LeaveTransaction(false)
	case statement.Change.Action != "" && !slices.Contains([]string{"INSERT", "UPDATE", "DELETE", "MERGE", "COPY"}, verb):
		rows = -1 // a QueryRewriter has sent something else
	}
	call.tally.EnterTransaction() // outside a transaction, the statements of one call share an implicit one
	statement.End(rows, nil)
	if q.statements = q.statements[1:]; len(q.statements) == 0 {
		call.endFirst(rows, nil)
	}
}

// Failed takes an error from the server.
func (call *Call) Failed(err error) {
	call.hasFailed = true
	if call.hasReturned {
		call.endUnanswered(err, errNotRun)
	} else { // pgx may still be preparing a batch, and then any of its queries could be the cause
		call.endUnanswered(err, err)
	}
}

// Lost takes an error from reading the socket. No more replies will come.
func (call *Call) Lost(err error) {
	call.hasFailed = true
	if call.endUnanswered(err, err); call.hasReturned {
		call.finish()
	}
}

// Ready is called when the server is ready for the next query. Before pgx returns, that may only end a Prepare.
func (call *Call) Ready() {
	if call.hasReturned {
		call.finish()
	}
}

func (call *Call) abandon() {
	if call != nil {
		call.endUnanswered(errClosed, errClosed)
	}
}

func (call *Call) endFirst(rows int64, err error) {
	call.unanswered[0].span.End(rows, err)
	call.unanswered = call.unanswered[1:]
}

func (call *Call) endUnanswered(first, others error) {
	for err := first; len(call.unanswered) > 0; err = others {
		call.endFirst(-1, err)
	}
}

func (call *Call) finish() {
	call.endUnanswered(nil, nil)
	call.driver.SetObserver(call.outer)
	if call.driver.TxStatus() == idle {
		call.tally.LeaveTransaction(!call.hasFailed)
	} else {
		call.tally.EnterTransaction()
	}
}
