package sqltap

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"instructor/link/sql/sqltext"
)

// maxUncounted bounds the statements that are kept as examples.
const maxUncounted = 20

// Changes are what the console's queries have written, apart from what has been rolled back.
// src/protocol/messages.ts documents the fields.
type Changes struct {
	Counts    []Count  `json:"counts"`
	Uncounted []string `json:"uncounted"`
	Others    int64    `json:"others"`
}

// A Count is the number of rows that one action has changed in one table.
type Count struct {
	Table     string         `json:"table"`
	Action    sqltext.Action `json:"action"`
	Rows      int64          `json:"rows"`
	Committed int64          `json:"committed"`
}

// counts has the number of rows for each Change. For an Uncounted change, it has the number of times that the statement ran.
type counts map[sqltext.Change]int64

func (c *counts) add(change sqltext.Change, rows int64) {
	if *c == nil {
		*c = counts{}
	}
	if (*c)[change] += rows; (*c)[change] == 0 {
		delete(*c, change)
	}
}

var written struct {
	sync.Mutex
	counts, committed counts // counts also has the writes that are not yet committed
	rows              int64

	version atomic.Int64
	others  atomic.Int64
	limit   atomic.Pointer[RowLimit]
}

// A RowLimit is --max-rows. Used has what the session changed in earlier processes.
type RowLimit struct{ Most, Used int64 }

// LimitRows applies to the console's queries from now on.
func LimitRows(limit RowLimit) { written.limit.Store(&limit) }

// HasRowLimit reports whether LimitRows has been called.
func HasRowLimit() bool { return written.limit.Load() != nil }

// ChangesVersion grows whenever CurrentChanges would say something new about the console's own queries.
func ChangesVersion() int64 { return written.version.Load() }

// CurrentChanges returns a copy.
func CurrentChanges() Changes {
	written.Lock()
	defer written.Unlock()
	changes := Changes{[]Count{}, []string{}, written.others.Load()}
	for change, rows := range written.counts {
		if change.Uncounted != "" {
			changes.Uncounted = append(changes.Uncounted, change.Uncounted)
		} else {
			changes.Counts = append(changes.Counts, Count{change.Table, change.Action, rows, written.committed[change]})
		}
	}
	slices.Sort(changes.Uncounted)
	return changes
}

// checkLimit returns an error if the writes would pass the row limit. The caller must have locked written.
func checkLimit(writes counts) error {
	var parts []string
	var rows int64
	for change, count := range writes {
		parts, rows = append(parts, fmt.Sprintf("%s %s in %s", change.Action, rowCount(count), change.Table)), rows+count
	}
	limit := written.limit.Load()
	if limit == nil || rows == 0 || limit.Used+written.rows+rows <= limit.Most {
		return nil
	}
	slices.Sort(parts)
	return fmt.Errorf("this would have %s, and taken the session to %d, past --max-rows %d", strings.Join(parts, ", "), limit.Used+written.rows+rows, limit.Most)
}

// record adds one query's writes, which are not yet committed. With isLimited, it adds none of them if they would pass
// the row limit.
func record(writes counts, isLimited bool) error {
	written.Lock()
	defer written.Unlock()
	if err := checkLimit(writes); isLimited && err != nil {
		return err
	}
	for change, rows := range writes {
		if written.counts.add(change, rows); change.Uncounted == "" {
			written.rows += rows
		}
	}
	written.version.Add(1)
	return nil
}

// countOf returns the writes of a statement for which the database has given a count.
func countOf(change sqltext.Change, rows int64) counts {
	return counts{{Table: change.Table, Action: change.Action}: rows}
}

// uncounted returns the writes of a statement for which the database gives no count.
func uncounted(summary string) counts {
	written.Lock()
	defer written.Unlock()
	named := 0
	for change := range written.counts {
		if change.Uncounted != "" {
			named++
		}
	}
	if named >= maxUncounted && written.counts[sqltext.Change{Uncounted: summary}] == 0 {
		summary = "and others"
	}
	return counts{{Uncounted: summary}: 1}
}

// settle marks some recorded writes as committed, or else takes them out of the counts.
func settle(pending counts, isCommitted bool) {
	written.Lock()
	defer written.Unlock()
	for change, rows := range pending {
		if isCommitted {
			written.committed.add(change, rows)
		} else if written.counts.add(change, -rows); change.Uncounted == "" {
			written.rows -= rows
		}
		written.version.Add(1)
	}
}

func rowCount(rows int64) string {
	if rows == 1 {
		return "1 row"
	}
	return fmt.Sprint(rows, " rows")
}
