package eval

import (
	"cmp"
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/reflectx"
	"instructor/internal/safeload"
	"instructor/internal/syntax"
)

// The policy files are where the evaluator meets the guard. doc.go says when to use each of their functions.

// A Guard applies a session's policy.
type Guard = guard.Guard

type sessionPolicy struct{ guard *Guard }

// A frame has locks only under a policy that tracks memory, so elsewhere each check costs one comparison.
type framePolicy struct {
	guard *Guard
	locks *guard.LockSet
}

func (s *Session) useGuard(g *Guard) {
	s.guard, s.allocationLimit = g, allocationLimit(g.MaxAllocation())
	g.KeepRoots(s.variableValues)
}

// newAppSession has a policy that allows everything.
func newAppSession(c *catalog.Catalog) *Session {
	s := NewSession(Config{Catalog: c, Guard: guard.New(guard.Policy{})})
	s.isApp, s.allocationLimit = true, noAllocationLimit
	return s
}

func (s *Session) newFramePolicy() framePolicy {
	if s.guard.Tracks() {
		return framePolicy{s.guard, s.guard.LockSet()}
	}
	return framePolicy{guard: s.guard}
}

func (c *compiler) isInService() bool { return c.session.guard.IsService }

// unlock releases whichever of the app's locks the frame holds.
func (f *frame) unlock() { f.locks.Release() }

// endStatement compiles the release of the locks that a statement took.
func (c *compiler) endStatement() {
	if c.isInService() {
		c.emit((*frame).unlock)
	}
}

// checkPolicy fails the statement if the guard has refused something.
func checkPolicy(at *syntax.Node, err error) {
	if err != nil {
		panic(fault.New(fault.Refused, at, "%v", err).WithHint("%s", guard.HintOf(err)))
	}
}

// sharedVariable is the operand for memory that may be the app's: what a pointer leads to, a field, an
// element or a package's variable. isCopy says that it is known to be part of a value of the console's.
func sharedVariable(t reflect.Type, at *syntax.Node, isCopy bool, locate func(*frame) reflect.Value) operand {
	x := computed(t, func(f *frame) reflect.Value {
		if f.locks == nil {
			return locate(f)
		}
		return f.load(at, locate(f), isCopy)
	})
	x.place = func(f *frame) reflect.Value {
		v := locate(f)
		if f.locks != nil {
			f.locks.Reach(v, isCopy)
		}
		return v
	}
	return x
}

// load reads a variable that may be the app's. In a service the result is a copy, with nothing torn in it.
func (f *frame) load(at *syntax.Node, v reflect.Value, isCopy bool) reflect.Value {
	if f.locks == nil {
		return v
	}
	return f.loadGuarded(at, v, isCopy)
}

func (f *frame) loadGuarded(at *syntax.Node, v reflect.Value, isCopy bool) reflect.Value {
	if isCopy {
		f.locks.Reach(v, true)
		return f.masked(v)
	}
	v, err := f.locks.Load(v)
	checkPolicy(at, err)
	return f.masked(v)
}

// markOwned tells the guard that what v refers to is new.
func (f *frame) markOwned(v reflect.Value) reflect.Value {
	f.guard.MarkOwned(v)
	return v
}

// markOwned is for a value that is made while compiling.
func (s *Session) markOwned(v reflect.Value) { s.guard.MarkOwned(v) }

// applyProtection tells the guard what the app has said of an exposed value, or of a finder's result.
func (f *frame) applyProtection(v reflect.Value, protection guard.Protection) reflect.Value {
	if f.locks == nil {
		return v
	}
	f.locks.ApplyProtection(v, protection)
	return f.masked(v)
}

// stableCopy returns a value that stays as it is once the locks are given back.
func (f *frame) stableCopy(v reflect.Value) reflect.Value {
	if f.locks != nil {
		return reflectx.Snapshot(v)
	}
	return v
}

// tracksMemory reports whether each store must be passed to checkStore first.
func (c *compiler) tracksMemory() bool { return c.session.guard.Tracks() }

// checkStore is called before some values are stored in a variable that may be the app's.
func (f *frame) checkStore(at *syntax.Node, variable reflect.Value, stored ...reflect.Value) {
	if f.locks != nil {
		checkPolicy(at, f.locks.Write(variable, stored...))
	}
}

// isUpdateOfService reports whether storing to a target may race with a service's own changes.
func (c *compiler) isUpdateOfService(target operand) bool {
	return c.isInService() && (target.mode == entryMode || target.mode == variableMode && !target.isLocal)
}

// readForUpdate makes the steps from a position on, and the stores that follow them, one change under the app's locks.
// Those steps may run more than once, so they must not call the app.
func (c *compiler) readForUpdate(at *syntax.Node, from int) {
	read := sequence(slices.Clone(c.steps[from:]))
	c.steps = c.steps[:from]
	c.emit(func(f *frame) { checkPolicy(at, f.locks.ReadForUpdate(func() { read(f) })) })
}

// appendHead evaluates the first argument of append. It has no spare capacity unless that is the console's to fill: the
// service must not have appended to the slice since it was read.
func (f *frame) appendHead(slice operand, added reflect.Value) (head reflect.Value) {
	mayFill := true
	read := func() {
		head = reflectx.Snapshot(slice.value(f))
		mayFill = f.locks == nil || f.locks.WriteThrough(head, added) == nil
	}
	if f.locks == nil {
		read()
	} else if f.locks.ReadForUpdate(read) != nil || !mayFill {
		return head.Slice3(0, head.Len(), head.Len())
	}
	return head
}

// mayReadMap takes a map's lock, and reports whether the map can now be read.
func (f *frame) mayReadMap(table reflect.Value) bool {
	return f.locks == nil || f.locks.ReadMap(table) == nil
}

// mapIndex is table[key]. The result is invalid if there is no such entry.
func (f *frame) mapIndex(at *syntax.Node, table, key reflect.Value) (v reflect.Value) {
	if f.locks != nil {
		checkPolicy(at, f.locks.ReadMap(table))
	}
	if f.guard.MustPauseFor(table) {
		var err error
		v, err = safeload.MapIndex(table, key)
		checkPolicy(at, err)
	} else {
		v = table.MapIndex(key)
	}
	if f.locks == nil || !v.IsValid() {
		return v
	}
	f.locks.Entry(table, v)
	return f.masked(v)
}

// rangeMap yields a map's entries, in variables that it may use again.
func (f *frame) rangeMap(at *syntax.Node, table reflect.Value, yield func(key, value reflect.Value) bool) {
	table = reflectx.Snapshot(table)
	yieldMasked := func(key, value reflect.Value) bool { return yield(f.masked(key), f.masked(value)) }
	switch {
	case f.guard.IsService:
		checkPolicy(at, f.locks.RangeMap(table, func(key, value reflect.Value) bool {
			f.locks.Entry(table, value)
			return yieldMasked(key, value)
		}))
	case f.guard.MustPauseFor(table):
		checkPolicy(at, safeload.RangeMap(table, 1, safeload.Paused, yieldMasked))
	default:
		for all := table.MapRange(); all.Next() && yieldMasked(all.Key(), all.Value()); {
		}
	}
}

// clear empties a map, or zeroes a slice's elements.
func (f *frame) clear(at *syntax.Node, v reflect.Value) {
	if f.locks != nil && v.Kind() == reflect.Map {
		checkPolicy(at, f.locks.ClearMap(f.stableCopy(v)))
	} else {
		f.checkMutation(at, v).Clear()
	}
}

// checkMutation is called before the elements of a slice or map are changed, or a channel is used.
func (f *frame) checkMutation(at *syntax.Node, v reflect.Value, stored ...reflect.Value) reflect.Value {
	switch v = f.stableCopy(v); {
	case f.locks == nil:
	case v.Kind() == reflect.Map:
		checkPolicy(at, f.locks.WriteMap(v, stored...))
	default:
		checkPolicy(at, f.locks.WriteThrough(v, stored...))
	}
	return v
}

// copyForBulkRead returns a map or a slice that can be read in bulk, with no lock and no pause. That may take a copy.
func (f *frame) copyForBulkRead(at *syntax.Node, v reflect.Value) reflect.Value {
	isShared := f.guard.IsService && !f.guard.Owns(v) || v.Kind() == reflect.Map && f.guard.MustPauseFor(v)
	if !isShared {
		return v
	}
	if v.Kind() == reflect.Slice {
		loaded, err := f.locks.LoadElements(v)
		checkPolicy(at, err)
		return loaded
	}
	table, locks := reflectx.Snapshot(v), cmp.Or(f.locks, f.guard.LockSet())
	keys, values, err := locks.Entries(table)
	checkPolicy(at, err)
	duplicate := reflect.MakeMapWithSize(table.Type(), len(keys))
	for i, key := range keys {
		locks.Entry(table, values[i])
		duplicate.SetMapIndex(key, values[i])
	}
	return duplicate
}
