package sqlchanges

import (
	"fmt"
	"slices"
	"strings"

	"instructor/link/sandbox"
	"instructor/link/sql/sqltext"
)

// A Limit is --max-rows. Used has what the session changed in earlier processes.
type Limit struct{ Most, Used int64 }

// SetLimit applies to the console's queries from now on.
func SetLimit(limit Limit) { totals.limit.Store(&limit) }

// HasLimit reports whether SetLimit has been called.
func HasLimit() bool { return totals.limit.Load() != nil }

// A Refusal says why the limit does not allow a write.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// RolledBack is the error for the app, once the write has been undone.
func (r Refusal) RolledBack() error { return r + ", so the query was rolled back" }

// RecordWithinLimit records what Measure has returned, or else nothing. The caller must then undo the write.
func RecordWithinLimit(measured Writes, first sqltext.Statement) (recorded Writes, _ Refusal) {
	limit := totals.limit.Load()
	if measured == nil && limit != nil {
		return nil, Refusal(fmt.Sprintf("--max-rows needs a count for %s, and the database gave none", first.Summary()))
	} else if measured == nil {
		measured = Uncounted(first.Summary())
	}
	for change := range measured {
		if limit != nil && change.Uncounted != "" && change.IsIndirect && sandbox.IsAtomic() {
			return nil, Refusal("with --atomic, --max-rows must count " + change.Uncounted)
		}
	}
	totals.Lock()
	defer totals.Unlock()
	if rows := measured.rows(); limit != nil && rows > 0 && limit.Used+totals.rows+rows > limit.Most {
		return nil, Refusal(fmt.Sprintf("this would have %s, and taken the session to %d, past --max-rows %d", measured.describe(), limit.Used+totals.rows+rows, limit.Most))
	}
	updateLocked(measured, 1, 0)
	return measured, ""
}

func (w Writes) describe() string {
	var parts []string
	for change, rows := range w {
		noun := "rows"
		if rows == 1 {
			noun = "row"
		}
		part := fmt.Sprintf("%s %d %s", change.Action, rows, noun)
		if change.Table != "" {
			part += " in " + change.Table
		}
		if change.IsIndirect {
			part += " indirectly"
		}
		if (Writes{change: rows}).rows() > 0 {
			parts = append(parts, part)
		}
	}
	slices.Sort(parts)
	return strings.Join(parts, ", ")
}
