package eval

import (
	"reflect"
	"strings"

	"instructor/internal/library"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

func (c *compiler) call(n *syntax.Node) operand {
	c.callee = n.X.Unparen()
	callee := c.expression(n.X)
	switch callee.mode {
	case typeMode:
		return c.conversion(n, callee.typ)
	case builtinMode:
		return callee.builtin(c, n)
	case genericMode:
		return c.genericCall(n, callee)
	}
	fn := c.concrete(c.single(callee))
	if fn.kind() != reflect.Func {
		panic(compileError(n.X, "cannot call %s, which is not a function", fn))
	}
	args := c.arguments(n, func(results []operand) bool { return accepts(fn.typ, results) })
	result := c.invoke(n, c.callable(fn), c.bindArguments(n, fn.typ, args))
	result.symbol = callee.symbol
	return result
}

// arguments compiles the arguments of a call. In f(g()), all of g's results are passed if Go would pass them.
func (c *compiler) arguments(n *syntax.Node, takesAll func(results []operand) bool) []operand {
	var args []operand
	for _, arg := range n.List {
		x := c.expression(arg)
		if len(n.List) == 1 && !n.Variadic && len(x.results) > 1 {
			if takesAll(x.results) && !isCellToPrint(n, x) || !endsInError(x.results) {
				return x.results
			}
			return c.withoutError(x)
		}
		if x.mode != genericMode { // a generic takes its type arguments from the parameter
			x = c.single(x)
		}
		args = append(args, x)
	}
	return args
}

// isCellToPrint is true of fmt.Println(row.Get("id")). Row is the console's own type, and a missing column must fail there too.
func isCellToPrint(call *syntax.Node, x operand) bool {
	get := Symbol{Package: reflect.TypeFor[library.Row]().PkgPath(), Receiver: "Row", Name: "Get"}
	return x.symbol != nil && *x.symbol == get && strings.HasPrefix(call.X.String(), "fmt.")
}

func accepts(fn reflect.Type, args []operand) bool {
	if !takes(fn, len(args), false) {
		return false
	}
	for i, arg := range args {
		if !assignable(arg, parameterType(fn, i, false)) {
			return false
		}
	}
	return true
}

func takes(fn reflect.Type, count int, spread bool) bool {
	return count == fn.NumIn() || fn.IsVariadic() && !spread && count >= fn.NumIn()-1
}

func parameterType(fn reflect.Type, i int, spread bool) reflect.Type {
	if last := fn.NumIn() - 1; fn.IsVariadic() && !spread && i >= last {
		return fn.In(last).Elem()
	}
	return fn.In(i)
}

// bindArguments returns one operand for each parameter of fn, the variadic arguments packed in a slice.
func (c *compiler) bindArguments(n *syntax.Node, fn reflect.Type, args []operand) []operand {
	if n.Variadic && !fn.IsVariadic() {
		panic(compileError(n, "cannot use ... in a call of %s, which is not variadic", n.X))
	}
	given := len(args)
	if lacksContext(fn, args, n.Variadic) {
		args = append([]operand{c.omittedContext(n)}, args...)
	}
	if !takes(fn, len(args), n.Variadic) {
		problem := "not enough"
		if len(args) > fn.NumIn() {
			problem = "too many"
		}
		panic(compileError(n, "%s arguments in call to %s: got %d", problem, n.X, given).
			WithHint("it is a %s", reflectx.Name(fn)))
	}
	bound := make([]operand, len(args))
	for i, arg := range args {
		bound[i] = c.coerceArgument(arg, parameterType(fn, i, n.Variadic), "in argument to "+n.X.String())
	}
	if last := fn.NumIn() - 1; fn.IsVariadic() && !n.Variadic {
		return append(bound[:last:last], pack(fn.In(last), bound[last:]))
	}
	return bound
}

func lacksContext(fn reflect.Type, args []operand, spread bool) bool {
	if fn.NumIn() == 0 || fn.In(0) != reflectx.Context || !takes(fn, len(args)+1, spread) {
		return false
	}
	return !takes(fn, len(args), spread) || !assignable(args[0], reflectx.Context)
}

func pack(t reflect.Type, elements []operand) operand {
	if len(elements) == 0 {
		return fixed(reflect.Zero(t))
	}
	items := make([]item, len(elements))
	for i, element := range elements {
		items[i] = item{i, storer(element)}
	}
	return computed(t, func(f *frame) reflect.Value {
		return f.markOwned(fill(f, reflect.MakeSlice(t, len(items), len(items)), items, reflect.Value.Index))
	})
}

// invoke hoists a call whose arguments are bound, and returns its results.
func (c *compiler) invoke(n *syntax.Node, fn operand, args []operand) operand {
	if d := fn.declared; c.app != nil && d != nil && d.unbound.IsValid() {
		fn, args = fixed(d.unbound), append([]operand{*d.receiver}, args...)
	}
	if c.postponing == n {
		return c.evaluateForLater(fn, args)
	}
	var afterwards []func(*frame)
	for _, arg := range args {
		if arg.isArgumentCopy {
			afterwards = append(afterwards, c.warnIfCopyChanged(arg))
		}
	}
	first := *c.slots
	results := make([]operand, fn.typ.NumOut())
	for i := range results {
		results[i] = slotValue(c.newSlot(), fn.typ.Out(i)).at(n)
	}
	session := c.session
	c.emitEffect(func(f *frame) {
		callee := fn.value(f)
		in := make([]reflect.Value, len(args))
		for i := range args {
			in[i] = f.stableCopy(args[i].value(f))
		}
		if callee.IsNil() {
			panic(f.nilDereference(fn.node))
		}
		f.checkpoint(n)
		if f.call = n; f.handoff != nil {
			defer session.handOver(f, callee)()
		}
		out := callPacked(callee, in)
		f.call = nil
		copy(f.slots[first:], out)
		for _, check := range afterwards {
			check(f)
		}

		// A call may see its context cancelled and return before run.cancelled is set.
		if f.run.ctx.Err() != nil {
			stop := f.interruption(n)
			if !endsInError(results) || out[len(out)-1].IsNil() {
				stop.WithHint("%s had already returned, so it took effect", n)
			}
			panic(stop)
		}
	})
	call := operand{mode: resultsMode, node: n, results: results}
	if len(results) == 1 {
		call = results[0]
	}
	call.returned = true
	return call
}

// callPacked calls fn with one value for each parameter, as reflect.MakeFunc receives them.
func callPacked(fn reflect.Value, args []reflect.Value) []reflect.Value {
	if fn.Type().IsVariadic() {
		return fn.CallSlice(args)
	}
	return fn.Call(args)
}
