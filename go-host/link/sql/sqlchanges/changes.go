// Package sqlchanges has the totals behind :changes and --max-rows. A write is recorded when it has run, and is later
// committed or discarded. In the sandbox, package sqlrollback decides which. Elsewhere a sqltap.Tally does.
//
// Package sandbox says why this package can have no variable to initialise.
package sqlchanges

import (
	"slices"
	"sync"
	"sync/atomic"

	"instructor/link/sandbox"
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
	Indirect  []Count  `json:"indirect,omitempty"`
	IsPending bool     `json:"isPending,omitempty"`
}

// A Count is the number of rows that one action has changed in one table.
type Count struct {
	Table     string         `json:"table"`
	Action    sqltext.Action `json:"action"`
	Rows      int64          `json:"rows"`
	Committed int64          `json:"committed"`
}

// Writes has the number of rows for each Change. For an Uncounted change, it has the number of times that the statement ran.
type Writes map[sqltext.Change]int64

// Add counts the rows of one statement.
func (w *Writes) Add(change sqltext.Change, rows int64) {
	if *w == nil {
		*w = Writes{}
	}
	change = sqltext.Change{Table: change.Table, Action: change.Action, Uncounted: change.Uncounted, IsIndirect: change.IsIndirect}
	if (*w)[change] += rows; (*w)[change] == 0 {
		delete(*w, change)
	}
}

// AddAll counts other writes too.
func (w *Writes) AddAll(other Writes) {
	for change, rows := range other {
		w.Add(change, rows)
	}
}

// rows counts what the row limit applies to.
func (w Writes) rows() (total int64) {
	for change, rows := range w {
		if change.Uncounted == "" && (!change.IsIndirect || sandbox.IsAtomic()) {
			total += rows
		}
	}
	return total
}

// Counted returns the writes of a statement for which the database has given a count. It is nil for a negative count.
func Counted(change sqltext.Change, rows int64) Writes {
	if rows < 0 {
		return nil
	}
	writes := Writes{}
	writes.Add(change, rows)
	return writes
}

// Indirect returns writes of which only the number is known.
func Indirect(rows int64) Writes {
	return Counted(sqltext.Change{Action: sqltext.Changed, IsIndirect: true}, rows)
}

// Uncounted returns the writes of a statement for which the database gives no count.
func Uncounted(summary string) Writes {
	totals.Lock()
	defer totals.Unlock()
	named := 0
	for change := range totals.recorded {
		if change.Uncounted != "" {
			named++
		}
	}
	if named >= maxUncounted && totals.recorded[sqltext.Change{Uncounted: summary}] == 0 {
		summary = "and others"
	}
	return Writes{{Uncounted: summary}: 1}
}

var totals struct {
	sync.Mutex
	recorded  Writes // committed or not
	committed Writes
	rows      int64 // of recorded

	version atomic.Int64
	others  atomic.Int64
	limit   atomic.Pointer[Limit]
}

// Record adds writes that are not yet committed.
func Record(writes Writes) { update(writes, 1, 0) }

// Commit marks recorded writes as committed.
func Commit(writes Writes) { update(writes, 0, 1) }

// Discard takes out recorded writes that were never committed.
func Discard(writes Writes) { update(writes, -1, 0) }

// Undo takes out committed writes. Only the sandbox can undo those.
func Undo(writes Writes) { update(writes, -1, -1) }

func update(writes Writes, recordedSign, committedSign int64) {
	totals.Lock()
	defer totals.Unlock()
	updateLocked(writes, recordedSign, committedSign)
}

func updateLocked(writes Writes, recordedSign, committedSign int64) {
	for change, rows := range writes {
		totals.recorded.Add(change, recordedSign*rows)
		totals.committed.Add(change, committedSign*rows)
		totals.version.Add(1)
	}
	totals.rows += recordedSign * writes.rows()
}

// CountOthersWrite counts a query that the app has sent by itself.
func CountOthersWrite() { totals.others.Add(1) }

// Version grows whenever Current would say something new about the console's own queries.
func Version() int64 { return totals.version.Load() }

// Current returns a copy.
func Current() Changes {
	totals.Lock()
	defer totals.Unlock()
	changes := Changes{Counts: []Count{}, Uncounted: []string{}, Others: totals.others.Load()}
	for change, rows := range totals.recorded {
		count := Count{change.Table, change.Action, rows, totals.committed[change]}
		switch changes.IsPending = changes.IsPending || count.Committed < rows; {
		case change.Uncounted != "":
			changes.Uncounted = append(changes.Uncounted, change.Uncounted)
		case change.IsIndirect:
			changes.Indirect = append(changes.Indirect, count)
		default:
			changes.Counts = append(changes.Counts, count)
		}
	}
	slices.Sort(changes.Uncounted)
	return changes
}

// Reset is for tests.
func Reset() {
	totals.Lock()
	defer totals.Unlock()
	totals.recorded, totals.committed, totals.rows = nil, nil, 0
	totals.others.Store(0)
	totals.limit.Store(nil)
}
