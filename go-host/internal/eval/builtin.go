package eval

import (
	"fmt"
	"go/constant"
	"math"
	"os"
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A builtin compiles a call of a function that has no single type.
type builtin func(c *compiler, call *syntax.Node) operand

func init() {
	for name, compile := range map[string]builtin{
		"append": (*compiler).append, "cap": (*compiler).lenOrCap, "clear": (*compiler).clear,
		"close": (*compiler).close, "complex": (*compiler).complex, "copy": (*compiler).copy,
		"delete": (*compiler).delete, "find": (*compiler).find, "imag": (*compiler).complexPart,
		"len": (*compiler).lenOrCap, "make": (*compiler).make, "max": (*compiler).minOrMax,
		"min": (*compiler).minOrMax, "new": (*compiler).new, "panic": (*compiler).panic,
		"print": (*compiler).print, "println": (*compiler).print, "real": (*compiler).complexPart,
		"recover": (*compiler).recover,
	} {
		universe[name] = operand{mode: builtinMode, builtin: compile}
	}
}

var noResults = operand{mode: resultsMode}

func builtinName(call *syntax.Node) string { return call.X.Unparen().Text }

// builtinArguments compiles between least and most arguments.
func (c *compiler) builtinArguments(n *syntax.Node, least, most int) []operand {
	args := c.arguments(n, func(results []operand) bool { return len(results) <= most })
	checkCount(n, len(args), least, most)
	for i := range args {
		args[i] = c.single(args[i])
	}
	return args
}

func checkCount(n *syntax.Node, count, least, most int) {
	switch {
	case count < least:
		panic(compileError(n, "not enough arguments for %s", n.X))
	case count > most:
		panic(compileError(n, "too many arguments for %s", n.X))
	case n.Variadic && builtinName(n) != "append":
		panic(compileError(n, "cannot use ... with %s", n.X))
	}
}

func badArgument(n *syntax.Node, x operand) error {
	return compileError(x.node, "invalid argument for %s: %s", n.X, x)
}

// lenOrCap compiles len and cap.
func (c *compiler) lenOrCap(n *syntax.Node) operand {
	stepsBefore := len(c.steps)
	size, isLen := reflect.Value.Cap, builtinName(n) == "len"
	checkCount(n, len(n.List), 1, 1)
	x := c.valueOrSecret(n.List[0])
	if !isLen {
		x = c.single(x)
	}
	x = c.container(typed(x))
	if isLen {
		size = reflect.Value.Len
	}
	switch kind := x.kind(); {
	case kind == reflect.Array || pointsToArray(x):
		length := constantOf(intType, constant.MakeInt64(int64(reflectx.Indirect(x.typ).Len())))
		if c.evaluateForLength(x, stepsBefore) {
			return fixed(length.value(nil))
		}
		return length
	case kind == reflect.String && isLen && x.mode == constantMode:
		return constantOf(intType, constant.MakeInt64(int64(knownLength(x))))
	case kind == reflect.Slice, kind == reflect.Chan, isLen && (kind == reflect.String || kind == reflect.Map):
		return c.hoist(intType, func(f *frame) reflect.Value {
			v := f.stableCopy(x.value(f))
			if kind == reflect.Map {
				_ = f.mayReadMap(v) // a map's length is safe to read even without its lock
			}
			return reflect.ValueOf(size(v))
		})
	}
	panic(badArgument(n, x))
}

func (c *compiler) new(n *syntax.Node) operand {
	checkCount(n, len(n.List), 1, 1)
	x := c.expression(n.List[0])
	if x.mode != typeMode {
		return c.spill(pointerToCopy(typed(c.single(x))))
	}
	return c.hoist(reflect.PointerTo(x.typ), func(f *frame) reflect.Value { return f.markOwned(reflect.New(x.typ)) })
}

func (c *compiler) make(n *syntax.Node) operand {
	checkCount(n, len(n.List), 1, 3)
	t := c.typ(n.List[0])
	var sizes []operand
	for _, size := range n.List[1:] {
		sizes = append(sizes, c.integerValue(size, math.MaxInt))
	}
	if t.Kind() == reflect.Slice {
		checkCount(n, len(n.List), 2, 3)
		checkAscending(sizes, "the length is larger than the capacity")
		length, capacity := asInt(sizes[0]), asInt(sizes[len(sizes)-1])
		return c.hoist(t, func(f *frame) reflect.Value {
			l, k := length(f), capacity(f)
			if l < 0 || l > k || f.isApp && isTooMany(k, t.Elem().Size()) {
				panic(f.badSliceSize(n, l, k, t.Elem().Size()))
			}
			f.allocationLimit.check(n, k, t.Elem().Size())
			return f.markOwned(reflect.MakeSlice(t, l, k))
		})
	}

	checkCount(n, len(n.List), 1, 2)
	size := func(*frame) int { return 0 }
	if len(sizes) > 0 {
		size = asInt(sizes[0])
	}
	switch t.Kind() {
	case reflect.Map:
		return c.hoist(t, func(f *frame) reflect.Value {
			hint := max(size(f), 0)
			f.allocationLimit.check(n, hint, t.Key().Size()+t.Elem().Size()+1)
			return f.markOwned(reflect.MakeMapWithSize(t, hint))
		})
	case reflect.Chan:
		return c.hoist(t, func(f *frame) reflect.Value { return makeChannel(f, n, t, size(f)) })
	}
	panic(compileError(n.List[0], "cannot make %s: it is no slice, map or channel", reflectx.Name(t)))
}

func (c *compiler) append(n *syntax.Node) operand {
	args := c.builtinArguments(n, 1, math.MaxInt)
	slice := c.concrete(args[0])
	if slice.kind() != reflect.Slice {
		panic(badArgument(n, slice))
	}
	const where = "in argument to append"
	elements := reflect.SliceOf(slice.typ.Elem())
	var more operand
	if n.Variadic {
		checkCount(n, len(args), 2, 2)
		more = mustAssign(bytesIfText(args[1], elements), elements, where)
	} else {
		for i := range args[1:] {
			args[i+1] = c.coerce(args[i+1], slice.typ.Elem(), where)
		}
		more = pack(elements, args[1:])
	}
	c.hasEffects, c.latestAppend = true, n
	return c.hoist(slice.typ, func(f *frame) reflect.Value {
		tail := f.copyForBulkRead(n, more.value(f))
		head := f.appendHead(slice, tail)
		length := head.Len() + tail.Len()
		if length <= head.Cap() {
			return reflect.AppendSlice(head, tail)
		}
		f.allocationLimit.check(n, length, elements.Elem().Size())
		return f.markOwned(reflect.AppendSlice(f.copyForBulkRead(n, head), tail))
	})
}

// bytesIfText lets a string stand for bytes, as it may in append and copy.
func bytesIfText(x operand, t reflect.Type) operand {
	if !x.is(stringClass) || t.Elem() != byteType {
		return x
	}
	return computed(t, func(f *frame) reflect.Value { return x.value(f).Convert(t) }).at(x.node)
}

func (c *compiler) copy(n *syntax.Node) operand {
	args := c.builtinArguments(n, 2, 2)
	to := args[0]
	if to.kind() != reflect.Slice {
		panic(badArgument(n, to))
	}
	from := bytesIfText(args[1], to.typ)
	if from.kind() != reflect.Slice || from.typ.Elem() != to.typ.Elem() {
		panic(badArgument(n, from))
	}
	c.hasEffects = true
	return c.hoist(intType, func(f *frame) reflect.Value {
		source := f.copyForBulkRead(n, f.stableCopy(from.value(f)))
		return reflect.ValueOf(reflect.Copy(f.checkMutation(to.node, to.value(f), source), source))
	})
}

func (c *compiler) delete(n *syntax.Node) operand {
	args := c.builtinArguments(n, 2, 2)
	table := c.container(args[0])
	if table.kind() != reflect.Map {
		panic(badArgument(n, table))
	}
	key := c.coerce(args[1], table.typ.Key(), "for a map key")
	c.emitEffect(func(f *frame) {
		doomed := f.stableCopy(hashable(key, f))
		f.checkMutation(table.node, table.value(f)).SetMapIndex(doomed, reflect.Value{})
	})
	return noResults
}

func (c *compiler) clear(n *syntax.Node) operand {
	x := c.container(c.builtinArguments(n, 1, 1)[0])
	if x.kind() != reflect.Map && x.kind() != reflect.Slice {
		panic(badArgument(n, x))
	}
	c.emitEffect(func(f *frame) { f.clear(x.node, x.value(f)) })
	return noResults
}

func (c *compiler) panic(n *syntax.Node) operand {
	reason := mustAssign(c.builtinArguments(n, 1, 1)[0], reflectx.Any, "in argument to panic")
	c.emitEffect(func(f *frame) {
		given := f.stableCopy(reason.value(f))
		f.unlock()
		value := c.session.forPrinting(n, given)
		f.call = n
		panic(value.Interface())
	})
	return noResults
}

// print compiles print and println, which write to standard error as Go's do.
func (c *compiler) print(n *syntax.Node) operand {
	args := c.builtinArguments(n, 0, math.MaxInt)
	for i, arg := range args {
		args[i] = typed(arg)
	}
	separator, end := "", ""
	if builtinName(n) == "println" {
		separator, end = " ", "\n"
	}
	write := c.session.print
	if write == nil {
		write = func(_ string, text []byte) { os.Stderr.WriteString(c.session.maskedText(string(text))) }
	}
	c.emitEffect(func(f *frame) {
		var line []byte
		for i, arg := range args {
			if i > 0 {
				line = append(line, separator...)
			}
			line = append(line, printed(arg.value(f))...)
		}
		f.unlock()
		write("stderr", append(line, end...))
	})
	return noResults
}

// printed spells a basic value without calling its methods, and any other as its type.
func printed(v reflect.Value) string {
	if v.Kind() == reflect.Interface && !v.IsNil() {
		v = v.Elem()
	}
	if basic, ok := universe[v.Kind().String()]; ok && basic.mode == typeMode {
		return fmt.Sprint(v.Convert(basic.typ).Interface())
	}
	return "(" + reflectx.Name(v.Type()) + ")"
}
