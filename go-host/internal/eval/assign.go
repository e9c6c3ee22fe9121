package eval

import (
	"reflect"
	"slices"
	"strings"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

func (c *compiler) assignment(n *syntax.Node) {
	switch {
	case n.Text != "=" && n.Text != ":=":
		c.operatorAssignment(n)
	case c.isRecursiveDefinition(n):
		c.defineFunction(n.List[0], n.Values[0])
	default:
		c.assign(n, func() []operand { return c.valuesFor(n, len(n.List), true) })
	}
}

func (c *compiler) operatorAssignment(n *syntax.Node) {
	if len(n.List) != 1 || len(n.Values) != 1 || n.List[0].IsBlank() {
		panic(compileError(n, "%s takes one variable and one value", n.Text))
	}
	target, y := assignableTarget(c.value(n.List[0])), c.value(n.Values[0])
	from, isUpdate := len(c.steps), c.isUpdateOfService(target)
	if n.List[0].Kind != "name" || isUpdate {
		target = c.pin(target)
	}
	result := mustAssign(arithmetic(n, strings.TrimSuffix(n.Text, "="), target, y), target.typ, "here")
	if isUpdate {
		result = c.spill(result)
		c.readForUpdate(n, from)
	}
	c.store(target, result)
}

// valuesFor compiles the right-hand side of n into count values.
func (c *compiler) valuesFor(n *syntax.Node, count int, commaOK bool) []operand {
	var values []operand
	if len(n.Values) == 1 && count > 1 {
		c.errorWanted = n.Values[0].Unparen()
		x := c.expression(n.Values[0])
		if values = c.values(x); len(values) == count+1 {
			values = c.withoutError(x)
		} else if commaOK && count == 2 && x.commaOK != nil {
			value, ok := x.commaOK()
			values = []operand{value.at(x.node), ok.at(x.node)}
		}
	} else {
		for _, value := range n.Values {
			x := c.expression(value)
			if x.mode != genericMode || n.Kind != "var" || n.Type == nil {
				x = c.single(x)
			}
			values = append(values, x)
		}
	}
	if len(values) != count {
		panic(compileError(n, "%s wanted, but %d given", plural(count, "value"), len(values)))
	}
	return values
}

// assign compiles n.List = values() or n.List := values().
func (c *compiler) assign(n *syntax.Node, compileValues func() []operand) {
	targets := make([]operand, len(n.List))
	for i, left := range n.List {
		if left.Unparen().Kind != "name" || n.Text == ":=" && left.Kind != "name" {
			if n.Text == ":=" {
				panic(notAName(left))
			}
			targets[i] = assignableTarget(c.expression(left))
		}
	}
	values := compileValues()
	if n.Text == ":=" {
		c.checkNewNames(n)
	}
	for i, left := range n.List {
		if name := left.Unparen(); name.Kind == "name" {
			targets[i] = c.namedTarget(n, name, values[i])
		}
		if targets[i].typ == nil {
			values[i] = typed(values[i])
		} else {
			values[i] = c.coerce(values[i], targets[i].typ, "in assignment")
		}
	}
	c.storeAll(n, targets, values)
}

func notAName(n *syntax.Node) *fault.Fault {
	return compileError(n, "%s is not a name, so := cannot declare it", n).WithHint("use =")
}

// storeAll assigns values to targets. Everything that can fail happens before the first change, so a
// failure leaves no half of an assignment behind.
func (c *compiler) storeAll(n *syntax.Node, targets, values []operand) {
	// New locals cannot be seen until all of them are there, so they need no such care.
	changes := func(target operand) bool { return target.typ != nil || target.mode == newConsoleMode }
	isUpdate := slices.ContainsFunc(targets, c.isUpdateOfService)
	if len(targets) == 1 && !isUpdate || !slices.ContainsFunc(targets, changes) {
		for i, target := range targets {
			c.store(target, values[i])
		}
		return
	}
	from := len(c.steps)
	if from > 0 && len(n.Values) == 1 && n.Values[0].Unparen() == c.latestAppend { // its step reads the old value
		from--
	}
	pinned := make([]operand, len(targets))
	for i, target := range targets {
		pinned[i] = c.pin(target)
	}
	for i := range values {
		values[i] = c.spill(values[i])
	}
	if isUpdate {
		c.readForUpdate(n, from)
	}
	for i, target := range pinned {
		c.store(target, values[i])
	}
}

func assignableTarget(x operand) operand {
	if x.mode == variableMode || x.mode == entryMode {
		return x
	}
	f := compileError(x.node, "cannot assign to %s", x.node)
	if x.mode == valueMode && x.node.Kind == "selector" && x.kind() != reflect.Func {
		f.WithHint("%s is a copy: put it in a variable, change that and store it back", x.node.X)
	}
	panic(f)
}

// pin settles which variable or map element a target is, and that it can be stored to.
func (c *compiler) pin(target operand) operand {
	switch target.mode {
	case variableMode:
		pinned := c.hoist(target.typ, func(f *frame) reflect.Value {
			variable := target.location()(f)
			if !target.isLocal {
				f.checkStore(target.node, variable)
			}
			return variable
		})
		if !target.isLocal {
			pinned = sharedVariable(target.typ, target.node, false, pinned.value)
		}
		return pinned.partOf(target).at(target.node)
	case entryMode:
		e := entry{c.spill(target.entry.table), c.spill(target.entry.key)}
		c.emit(func(f *frame) { e.locate(f) })
		return c.mapEntry(e).at(target.node)
	}
	return target
}

func (e *entry) locate(f *frame, stored ...reflect.Value) (table, key reflect.Value) {
	table, key = f.stableCopy(e.table.value(f)), f.stableCopy(hashable(e.key, f))
	if table.IsNil() {
		panic(f.nilMapStore(e.table.node))
	}
	return f.checkMutation(e.table.node, table, stored...), key
}

func (c *compiler) store(target, x operand) {
	switch target.mode {
	case variableMode:
		c.hasEffects = true
		if inPlace := cellStore(target, x); inPlace != nil {
			c.steps = append(c.steps, inPlace)
			return
		}
		store, variable := storer(x), target.location()
		if c.tracksMemory() && !target.isLocal {
			store = func(f *frame, to reflect.Value) {
				value := reflectx.Snapshot(x.value(f))
				f.checkStore(target.node, to, value)
				to.Set(value)
			}
		}
		c.steps = append(c.steps, func(f *frame) flow {
			store(f, variable(f))
			return next
		})
	case entryMode:
		c.emitEffect(func(f *frame) {
			value := f.stableCopy(x.value(f))
			table, key := target.entry.locate(f, value)
			table.SetMapIndex(key, value)
		})
	case newLocalMode:
		c.declareLocal(target.node, x)
	case newConsoleMode:
		c.declareConsoleVariable(target.node, x)
	default: // the blank name; the value may still fail
		if x.mode != constantMode {
			c.emit(func(f *frame) { x.value(f) })
		}
	}
}
