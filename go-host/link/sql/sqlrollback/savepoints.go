package sqlrollback

import (
	"fmt"
	"slices"

	"instructor/link/sandbox"
	"instructor/link/sql/sqlchanges"
)

// mostBuried bounds the savepoints that nobody needs, and that are under one which is needed. PostgreSQL holds a lock for
// each, in a table that all of its clients share.
const mostBuried = 64

// A savepoint is a savepoint of the real transaction. These form a stack, so rolling back to a savepoint also undoes
// whatever other connections have written since. That can happen only if transactions have overlapped.
type savepoint struct {
	name  string
	users int // the levels that refer to it
	// writes were made while this savepoint was the newest. The key is nil for writes that the app has committed. The
	// value is empty unless they count for :changes.
	writes map[*transaction]sqlchanges.Writes
	state  savepointState
}

type savepointState int

const (
	isOpen       savepointState = iota
	isRolledBack                // along with an older savepoint
	isReleased
)

// A level is a point that the app can roll back to: the beginning of its transaction, or a savepoint of its own.
type level struct {
	name string
	// savepoint is that of the first statement since this point that has left something to undo.
	savepoint *savepoint
	settings  settings // as they were at this point
}

func (l *level) isPlaced() bool { return l.savepoint != nil && l.savepoint.state == isOpen }

func (l *level) moveTo(point *savepoint) {
	if l.savepoint != nil {
		l.savepoint.users--
	}
	if l.savepoint = point; point != nil {
		point.users++
	}
}

func (point *savepoint) add(tx *transaction, writes sqlchanges.Writes) {
	if point.writes == nil {
		point.writes = map[*transaction]sqlchanges.Writes{}
	}
	all := point.writes[tx]
	all.AddAll(writes)
	point.writes[tx] = all
}

// forgetWrites takes a savepoint's writes out of :changes.
func (point *savepoint) forgetWrites() {
	for writer, writes := range point.writes {
		if writer == nil && !sandbox.IsAtomic() {
			sqlchanges.Undo(writes)
		} else {
			sqlchanges.Discard(writes)
		}
	}
	point.writes = nil
}

// markCommitted is for writes that the app has committed. Under --atomic, they count as committed only when they really are.
func markCommitted(writes sqlchanges.Writes) {
	if !sandbox.IsAtomic() {
		sqlchanges.Commit(writes)
	}
}

func (s *session) isPending() bool {
	return slices.ContainsFunc(s.savepoints, func(point *savepoint) bool { return len(point.writes) > 0 })
}

func (s *session) newSavepoint() (*savepoint, error) {
	point := &savepoint{name: fmt.Sprint("SAVEPOINT instructor_", len(s.savepoints))}
	if err := s.exec(point.name); err != nil {
		return nil, s.lose(err)
	}
	s.savepoints = append(s.savepoints, point)
	return point, nil
}

// rollBackTo keeps the savepoint itself.
func (s *session) rollBackTo(point *savepoint) error {
	defer s.server.rolledBack()
	if err := s.exec("ROLLBACK TO " + point.name); err != nil {
		return err
	}
	position := slices.Index(s.savepoints, point)
	point.forgetWrites()
	for _, newer := range s.savepoints[position+1:] {
		newer.forgetWrites()
		newer.state = isRolledBack
	}
	s.savepoints = s.savepoints[:position+1]
	return nil
}

// releaseUnused releases the newest savepoints, as far as no level needs them.
func (s *session) releaseUnused() error {
	isUnused := func(point *savepoint) bool { return point.users == 0 }
	from, buried := len(s.savepoints), 0
	for from > 1 && isUnused(s.savepoints[from-1]) {
		from--
	}
	for _, point := range s.savepoints[1:from] {
		if isUnused(point) {
			buried++
		}
	}
	if buried >= mostBuried { // the transactions that are open above these lose their savepoints
		from = 1 + slices.IndexFunc(s.savepoints[1:], isUnused)
	}
	if from == len(s.savepoints) {
		return nil
	}
	if err := s.exec("RELEASE " + s.savepoints[from].name); err != nil {
		return err
	}
	for _, point := range s.savepoints[from:] {
		point.state = isReleased
		for writer, writes := range point.writes {
			s.savepoints[from-1].add(writer, writes)
		}
	}
	s.savepoints = s.savepoints[:from]
	return nil
}

// writesSince says who has written after a level's savepoint.
func (tx *transaction) writesSince(l *level) (own, others bool) {
	if !l.isPlaced() {
		return false, false
	}
	for _, point := range tx.session.savepoints[slices.Index(tx.session.savepoints, l.savepoint):] {
		for writer := range point.writes {
			own, others = own || writer == tx, others || writer != tx
		}
	}
	return own, others
}

// place gives a statement's savepoint to each level that has none, or that has only others' writes to undo.
func (tx *transaction) place(point *savepoint) {
	for i := len(tx.levels) - 1; i >= 0 && (i > 0 || !tx.isPretended); i-- {
		l := tx.levels[i]
		own, others := tx.writesSince(l)
		if own || l.savepoint != nil && l.savepoint.state == isReleased {
			return
		} else if others || !l.isPlaced() {
			l.moveTo(point)
		}
	}
}

// undoSince undoes the work since a level. If the transaction has written nothing since then, others' writes are left alone.
func (tx *transaction) undoSince(l *level) error {
	s := tx.session
	own, others := tx.writesSince(l)
	if l.savepoint != nil && l.savepoint.state == isReleased {
		sandbox.Alert("the sandbox could not undo a transaction that the app has rolled back, since too many transactions have overlapped")
		spoil("a transaction that the app rolled back could not be undone")
		tx.markCommitted()
	}
	if !l.isPlaced() || others && !own {
		return nil
	}
	for _, point := range s.savepoints[slices.Index(s.savepoints, l.savepoint):] {
		for writer := range point.writes {
			if writer != nil && writer != tx {
				writer.failure = errUndone
			}
		}
	}
	if err := s.rollBackTo(l.savepoint); err != nil {
		return s.lose(err)
	}
	if others {
		sandbox.Alert("in the sandbox, a rollback has also undone what other connections wrote during its transaction")
		spoil("a rollback of the app's has also undone other writes")
	}
	return nil
}

func (tx *transaction) markCommitted() {
	for _, point := range tx.session.savepoints {
		if writes, hasWritten := point.writes[tx]; hasWritten {
			delete(point.writes, tx)
			point.add(nil, writes)
			markCommitted(writes)
		}
	}
}

func (tx *transaction) forgetLevelsFrom(position int) error {
	for _, l := range tx.levels[position:] {
		l.moveTo(nil)
	}
	tx.levels = tx.levels[:position]
	if err := tx.session.releaseUnused(); err != nil {
		return tx.session.lose(err)
	}
	return nil
}
