package eval

import (
	"fmt"
	"reflect"
	"strings"
	"sync"

	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// This file is where the evaluator meets the guard. A frame has a hand only under a policy that tracks
// memory, so elsewhere each of these costs one comparison.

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

// settled returns a value that stays as it is once the locks are given back.
func (f *frame) settled(v reflect.Value) reflect.Value {
	if f.locks != nil {
		return reflectx.Snapshot(v)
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

// A declared function or method is one that the guard can judge by its name.
type declared struct {
	guard.Callee
	receiver *operand
	call     func(args []reflect.Value) []reflect.Value // with the receiver first
}

func declaredFunction(fn reflect.Value, callee guard.Callee) operand {
	x := fixed(fn)
	x.declared = &declared{Callee: callee, call: func(args []reflect.Value) []reflect.Value { return callPacked(fn, args) }}
	return x
}

// vetted refuses a declared function that the session may not call, and wraps one that needs care.
// Doing so where it is named, and not where it is called, leaves no way round through a function value.
func (c *compiler) vetted(x operand, at *syntax.Node, isCalled bool) operand {
	d := x.declared
	if d == nil || c.inspecting {
		return x
	}
	permit, err := c.session.guard.Permit(d.Callee)
	checkPolicy(at, err)
	call := c.session.standIn(d)
	if permit == nil && call == nil {
		return x
	}
	if call == nil {
		call = d.call
	}
	if direct := call; permit != nil {
		permit.OnMask = sync.OnceFunc(func() {
			c.session.notify(fault.New(fault.Note, at, "secret fields are masked in this JSON, so do not read it back and save it"))
		})
		call = func(args []reflect.Value) []reflect.Value {
			results, err := permit.Call(args, direct)
			checkPolicy(at, err)
			return results
		}
	}

	wrapped := computed(x.typ, func(f *frame) reflect.Value {
		var bound []reflect.Value
		if d.receiver != nil {
			bound = append(bound, reflectx.Snapshot(d.receiver.value(f)))
		}
		fn := reflect.MakeFunc(x.typ, func(args []reflect.Value) []reflect.Value {
			return call(append(bound[:len(bound):len(bound)], args...))
		})
		if isCalled {
			return fn
		}
		return f.made(fn)
	})
	wrapped.symbol, wrapped.isVetted = x.symbol, true
	return wrapped
}

// callable returns a function value that fails in a read-only session unless it is the console's own.
func (c *compiler) callable(fn operand) operand {
	if !c.session.guard.ReadOnly || fn.isVetted || fn.kind() != reflect.Func {
		return fn
	}
	g := c.session.guard
	return computed(fn.typ, func(f *frame) reflect.Value {
		v := reflectx.Snapshot(fn.value(f))
		if !g.Owns(v) {
			checkPolicy(fn.node, guard.ErrAppsFunc)
		}
		return v
	}).at(fn.node)
}

// standIn returns what to call in place of a function of the standard library, if anything.
func (s *Session) standIn(d *declared) func([]reflect.Value) []reflect.Value {
	switch name := d.Package + "." + d.Name; {
	case d.receiver != nil:
	case name == "strings.Repeat" || name == "bytes.Repeat": // their very purpose is to allocate
		return func(args []reflect.Value) []reflect.Value {
			s.allowance.check(nil, max(0, int(args[1].Int())), uintptr(args[0].Len()))
			return d.call(args)
		}
	case strings.HasPrefix(name, "fmt.Print") && s.print != nil:
		format := reflect.ValueOf(map[string]any{"Print": fmt.Sprint, "Printf": fmt.Sprintf, "Println": fmt.Sprintln}[d.Name])
		return func(args []reflect.Value) []reflect.Value {
			text := callPacked(format, args)[0].String()
			s.print("stdout", []byte(text))
			return []reflect.Value{reflect.ValueOf(len(text)), reflect.Zero(reflectx.Error)}
		}
	}
	return nil
}

// checkKeepsSecrets refuses a conversion between structs that differ in their tags, as Go lets them.
func (c *compiler) checkKeepsSecrets(x operand, t reflect.Type) {
	from, to := reflectx.Indirect(x.typ), reflectx.Indirect(t)
	if !c.session.guard.HoldsSecret(from) || to.Kind() == reflect.Interface {
		return
	}
	same := from.Kind() != reflect.Struct && from.Elem() == to.Elem() || from.Kind() == reflect.Struct
	for i := 0; from.Kind() == reflect.Struct && i < from.NumField(); i++ {
		same = same && from.Field(i).Tag == to.Field(i).Tag && from.Field(i).Type == to.Field(i).Type
	}
	if !same {
		panic(fault.New(fault.Refused, x.node, "%s holds a secret, which this conversion would uncover", x))
	}
}
