package eval

import (
	"errors"
	"reflect"
	"runtime"
	"slices"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A signature is what a return statement needs to know of its function.
type signature struct {
	results  []operand
	named    []*syntax.Node
	depth    int  // of the block that declares the results
	recovers bool // the function calls recover
}

// A function is a compiled function literal.
type function struct {
	session  *Session
	node     *syntax.Node
	typ      reflect.Type
	body     step
	recovers bool
	// Its frame holds the enclosing frame's slots, then parameters, results and locals.
	captured, size int
}

func (c *compiler) compileFunction(n *syntax.Node) *function {
	fn := &function{session: c.session, node: n, typ: c.funcType(n.Type), captured: *c.slots}
	fn.size = fn.captured

	c.escapeAll()
	inner := *c
	inner.slots, inner.targets, inner.function = &fn.size, nil, &signature{depth: c.depth + 1}
	inner.depth++
	inner.inspecting, inner.evaluated = false, nil
	for i, parameter := range n.Type.List {
		inner.bindVariable(parameter, fn.typ.In(i))
	}
	for i, result := range n.Type.Values {
		variable := inner.bindVariable(result, fn.typ.Out(i)).meaning
		inner.function.results = append(inner.function.results, variable)
		if result.Text != "" {
			inner.function.named = append(inner.function.named, result)
		}
	}
	fn.body = inner.separately(func() {
		inner.sitesUpTo(n.Start)
		inner.statements(n.Body)
		inner.sitesUpTo(n.End)
	})
	if fn.typ.NumOut() > 0 && !terminates(n.Body) {
		panic(compileError(&syntax.Node{Span: syntax.Span{Start: n.End - 1, End: n.End}}, "missing return"))
	}
	fn.recovers = inner.function.recovers
	return fn
}

func (c *compiler) functionLiteral(n *syntax.Node) operand {
	if c.app != nil {
		return c.literalInApp(n)
	}
	fn := c.compileFunction(n)
	return computed(fn.typ, func(f *frame) reflect.Value {
		// Slots hold the variables themselves, so a copy of the slots shares them.
		environment, madeIn := slices.Clone(f.slots[:fn.captured]), f.run.ctx
		return f.markOwned(reflect.MakeFunc(fn.typ, func(args []reflect.Value) []reflect.Value {
			if fn.session.adopt != nil {
				if leave := fn.session.adopt(madeIn); leave != nil {
					defer leave()
				}
			}
			return fn.call(environment, args)
		}))
	})
}

// call may run on any goroutine, long after the literal's statement. It uses the context of the statement
// that is running now, so that Ctrl-C reaches the call.
func (fn *function) call(environment, args []reflect.Value) []reflect.Value {
	f := fn.session.newFrame(fn.session.current(), fn.size)
	if h := fn.session.takeHandoff(); h != nil {
		f.run, f.panicking = h.run, h.panicking
	}
	results := fn.fill(f, environment, args)
	failed := fn.session.unwind(f, attempt(f, fn.enter))
	switch {
	case failed == nil:
		return results
	case insideAttempt():
		f.run.unwinding.Store(failed)
		panic(failed.value)
	}
	return fn.failInBackground(failed)
}

// fill makes the variables of a call, and returns the variables of its results.
func (fn *function) fill(f *frame, environment, args []reflect.Value) (results []reflect.Value) {
	own := f.slots[copy(f.slots, environment):]
	for i, arg := range args {
		own[i] = reflectx.Conform(arg, fn.typ.In(i))
	}
	results = own[len(args) : len(args)+fn.typ.NumOut()]
	for i := range results {
		results[i] = reflect.New(fn.typ.Out(i)).Elem()
	}
	return results
}

func (fn *function) enter(f *frame) flow {
	defer fn.session.calls.Add(-1)
	// The count covers every goroutine, so make sure that this goroutine's stack is deep before refusing.
	if fn.session.calls.Add(1) > maxCalls && runtime.Callers(maxCalls, make([]uintptr, 1)) > 0 {
		panic(fault.New(fault.Limit, fn.node, "this is over the limit of 10,000 nested calls"))
	}
	f.checkpoint(fn.node)
	return fn.body(f)
}

// failInBackground ends a call on one of the app's goroutines, where a panic would end the process.
// The results are zero, except that an error result carries the failure.
func (fn *function) failInBackground(failed *failure) []reflect.Value {
	fn.session.reportAside("a function literal failed on another goroutine", failed)
	results := make([]reflect.Value, fn.typ.NumOut())
	for i := range results {
		results[i] = reflect.New(fn.typ.Out(i)).Elem()
		if results[i].Type() == reflectx.Error {
			results[i].Set(reflect.ValueOf(errors.New(failed.fault.Error())))
		}
	}
	return results
}

func (c *compiler) returnStatement(n *syntax.Node) {
	if c.function == nil {
		panic(compileError(n, "return is not in a function"))
	}
	results := c.function.results
	if len(n.Values) == 0 && len(c.function.named) == len(results) {
		for _, name := range c.function.named {
			if b := c.bound(name.Text); b != nil && b.depth > c.function.depth {
				panic(compileError(n, "the result %s is shadowed at this return", name.Text))
			}
		}
	} else {
		values := c.valuesFor(n, len(results), false)
		for i, x := range values {
			values[i] = mustAssign(x, results[i].typ, "in return statement")
		}
		c.storeAll(n, results, values)
	}
	c.steps = append(c.steps, func(*frame) flow { return returning })
}
