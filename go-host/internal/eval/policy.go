package eval

import (
	"reflect"
	"sync"

	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// The policy files are where the evaluator meets the guard. doc.go says when to use each of these.

// A Guard applies a session's policy.
type Guard = guard.Guard

type sessionPolicy struct{ guard *Guard }

// A frame has locks only under a policy that tracks memory, so elsewhere each check costs one comparison.
type framePolicy struct{ locks *guard.LockSet }

func (s *Session) useGuard(g *Guard) {
	s.guard, s.allowance = g, allowance(g.MaxAllocation())
	g.KeepRoots(s.variableValues)
}

func (s *Session) newFramePolicy() framePolicy {
	if s.guard.Tracks() {
		return framePolicy{s.guard.LockSet()}
	}
	return framePolicy{}
}

// unlock releases whichever of the app's locks the frame holds.
func (f *frame) unlock() { f.locks.Release() }

// endStatement compiles the release of the locks that a statement took.
func (c *compiler) endStatement() {
	if c.session.guard.Live {
		c.emit((*frame).unlock)
	}
}

// checkPolicy fails the statement if the guard has refused something.
func checkPolicy(at *syntax.Node, err error) {
	if err != nil {
		panic(fault.New(fault.Refused, at, "%v", err).WithHint("%s", guard.HintOf(err)))
	}
}

// reached tells the guard of a value arrived at through a pointer, a slice or a field.
func (f *frame) reached(v reflect.Value, isCopy bool) reflect.Value {
	if f.locks != nil {
		f.locks.Reach(v, isCopy)
	}
	return v
}

// made tells the guard that what v refers to is new.
func (f *frame) made(v reflect.Value) reflect.Value {
	if f.locks != nil {
		f.locks.Made(v)
	}
	return v
}

// made is for a value that is made while compiling.
func (s *Session) made(v reflect.Value) { s.guard.Made(v) }

// exposed tells the guard what the app has said of a value that it exposes.
func (f *frame) exposed(v reflect.Value, locks []sync.Locker) reflect.Value {
	if f.locks != nil {
		f.locks.Exposed(v, locks)
	}
	return v
}

// settled returns a value that stays as it is once the locks are given back.
func (f *frame) settled(v reflect.Value) reflect.Value {
	if f.locks != nil {
		return reflectx.Snapshot(v)
	}
	return v
}

// tracksMemory reports whether stores must go through storing.
func (c *compiler) tracksMemory() bool { return c.session.guard.Tracks() }

// storing is called before some values are stored in a variable that may be the app's.
func (f *frame) storing(at *syntax.Node, variable reflect.Value, stored ...reflect.Value) {
	if f.locks != nil {
		checkPolicy(at, f.locks.Write(variable, stored...))
	}
}

// mayAppendInPlace reports whether a slice's spare capacity is the console's to fill.
func (f *frame) mayAppendInPlace(slice, added reflect.Value) bool {
	return f.locks == nil || f.locks.WriteThrough(slice, added) == nil
}

// mayReadMap takes a map's lock, and reports whether the map can now be read.
func (f *frame) mayReadMap(table reflect.Value) bool {
	return f.locks == nil || f.locks.ReadMap(table) == nil
}

// mapIndex is table[key]. The result is invalid if there is no such entry.
func (f *frame) mapIndex(at *syntax.Node, table, key reflect.Value) reflect.Value {
	if f.locks == nil {
		return table.MapIndex(key)
	}
	checkPolicy(at, f.locks.ReadMap(table))
	v := table.MapIndex(key)
	if v.IsValid() {
		f.locks.Entry(table, v)
	}
	return v
}

// changing is called before the elements of a slice or map are changed, or a channel is used.
func (f *frame) changing(at *syntax.Node, v reflect.Value, stored ...reflect.Value) reflect.Value {
	switch v = f.settled(v); {
	case f.locks == nil:
	case v.Kind() == reflect.Map:
		checkPolicy(at, f.locks.WriteMap(v, stored...))
	default:
		checkPolicy(at, f.locks.WriteThrough(v, stored...))
	}
	return v
}

// private returns a map that can be read with no lock: in a service, a copy.
func (f *frame) private(at *syntax.Node, table reflect.Value) reflect.Value {
	if f.locks == nil || !f.locks.Live || f.locks.Owns(table) {
		return table
	}
	table = reflectx.Snapshot(table)
	keys, values, err := f.locks.Entries(table)
	checkPolicy(at, err)
	duplicate := reflect.MakeMapWithSize(table.Type(), len(keys))
	for i, key := range keys {
		f.locks.Entry(table, values[i])
		duplicate.SetMapIndex(key, values[i])
	}
	return duplicate
}
