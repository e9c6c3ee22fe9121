package sqlrollback

import (
	"fmt"
	"maps"
	"slices"

	"instructor/link/sandbox"
)

const (
	// ErrRolledBack is the result of committing a transaction in which a statement failed, in PostgreSQL.
	ErrRolledBack = sandbox.Error("commit unexpectedly resulted in rollback")

	errAborted = sandbox.Error("current transaction is aborted, commands ignored until end of transaction block")
	errUndone  = sandbox.Error("the sandbox has undone this transaction's writes, along with another transaction's")
	errOutlive = sandbox.Error("the sandbox was rolled back during this transaction")
)

// A savepoint is a savepoint of the real transaction. These form a stack, so rolling back to a savepoint also undoes
// whatever other connections have written since.
type savepoint struct {
	name  string
	users int // the levels that refer to it
	// writers have written while this savepoint was the newest. nil stands for writes that the app has committed.
	writers   map[*transaction]bool
	isDropped bool
}

// A transaction is a transaction of the app's, which savepoints play.
type transaction struct {
	session *session
	// levels has its beginning, and then the app's own savepoints.
	levels     []*level
	isReadOnly bool
	// isPretended is set if the app's Sandbox function began the transaction. Its statements run as if there were no
	// transaction.
	isPretended bool
	// failure is the error that statements get until the transaction is rolled back.
	failure error
}

// A level is a point that the app can roll back to.
type level struct {
	name string
	// savepoint is set before the next statement, and is moved forward past others' writes until the level has writes of
	// its own.
	savepoint *savepoint
	settings  settings // as they were at this point
}

func (s *session) top() *savepoint { return s.savepoints[len(s.savepoints)-1] }

func (s *session) isPending() bool {
	return slices.ContainsFunc(s.savepoints, func(point *savepoint) bool { return len(point.writers) > 0 })
}

func (point *savepoint) addWriter(tx *transaction) {
	if point.writers == nil {
		point.writers = map[*transaction]bool{}
	}
	point.writers[tx] = true
}

// writesSince says who has written after a level's savepoint.
func (s *session) writesSince(l *level, tx *transaction) (own, others bool) {
	for i := len(s.savepoints) - 1; l.isPlaced(); i-- {
		point := s.savepoints[i]
		own = own || point.writers[tx]
		others = others || len(point.writers) > 1 || len(point.writers) == 1 && !point.writers[tx]
		if point == l.savepoint {
			break
		}
	}
	return own, others
}

func (l *level) isPlaced() bool { return l.savepoint != nil && !l.savepoint.isDropped }

func (l *level) moveTo(point *savepoint) {
	if l.savepoint != nil {
		l.savepoint.users--
	}
	if l.savepoint = point; point != nil {
		point.users++
	}
}

// place gives a savepoint to each level that lacks a usable savepoint, ahead of a statement in the transaction.
func (tx *transaction) place() error {
	s := tx.session
	var made *savepoint
	for i := len(tx.levels) - 1; i >= 0; i-- {
		l := tx.levels[i]
		if own, others := s.writesSince(l, tx); own {
			break
		} else if l.isPlaced() && !others {
			continue
		}
		if made == nil {
			s.named++
			made = &savepoint{name: fmt.Sprint("SAVEPOINT instructor_", s.named)}
			if err := s.exec(made.name); err != nil {
				return s.lose(err)
			}
			s.savepoints = append(s.savepoints, made)
		}
		l.moveTo(made)
	}
	return nil
}

// rollBackTo undoes the work since a level. If the transaction has written nothing since then, others' writes are left alone.
func (tx *transaction) rollBackTo(l *level) error {
	s := tx.session
	own, others := s.writesSince(l, tx)
	if !l.isPlaced() || others && !own {
		return nil
	}
	if err := s.exec("ROLLBACK TO " + l.savepoint.name); err != nil {
		return s.lose(err)
	}
	s.server.rolledBack()
	position := slices.Index(s.savepoints, l.savepoint)
	for _, point := range s.savepoints[position:] {
		for writer := range point.writers {
			if writer != nil && writer != tx {
				writer.failure = errUndone
			}
		}
	}
	s.dropSavepointsFrom(position + 1)
	l.savepoint.writers = nil
	if others {
		sandbox.Alert("in the sandbox, a rollback has also undone what other connections wrote during its transaction")
	}
	return nil
}

func (s *session) dropSavepointsFrom(position int) {
	for _, point := range s.savepoints[position:] {
		point.isDropped = true
	}
	s.savepoints = s.savepoints[:position]
}

// forgetLevelsFrom releases the savepoints that no level needs any more. A savepoint that is under a needed savepoint
// must stay.
func (tx *transaction) forgetLevelsFrom(position int) error {
	s := tx.session
	for _, l := range tx.levels[position:] {
		l.moveTo(nil)
	}
	tx.levels = tx.levels[:position]
	for _, point := range s.savepoints {
		if position == 0 && point.writers[tx] {
			delete(point.writers, tx)
			point.addWriter(nil)
		}
	}
	for len(s.savepoints) > 1 && s.top().users == 0 {
		released := s.top()
		if err := s.exec("RELEASE " + released.name); err != nil {
			return s.lose(err)
		}
		s.dropSavepointsFrom(len(s.savepoints) - 1)
		for writer := range released.writers {
			s.top().addWriter(writer)
		}
	}
	return nil
}

// levelNamed returns the position of the app's newest savepoint of that name, or 0.
func (tx *transaction) levelNamed(name string) int {
	position := len(tx.levels) - 1
	for position > 0 && tx.levels[position].name != name {
		position--
	}
	return position
}

// settings are those that the app has changed on one connection to PostgreSQL.
type settings struct{ session, local map[string]string }

func (s settings) clone() settings { return settings{maps.Clone(s.session), maps.Clone(s.local)} }
