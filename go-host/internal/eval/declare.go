package eval

import (
	"go/constant"
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// namedTarget decides what assigning x to a name means: a store, a declaration or nothing.
func (c *compiler) namedTarget(n, name *syntax.Node, x operand) operand {
	if name.IsBlank() {
		return operand{}
	}
	existing, isConsole := c.session.lookup(name.Text)
	isConsole = isConsole && existing.mode == variableMode && c.bound(name.Text) == nil && !c.stop.reserves(name.Text)

	if n.Text == ":=" {
		switch {
		case c.depth > 0 && c.boundHere(name.Text) != nil:
			return assignableTarget(c.value(name))
		case c.depth == 0 && isConsole && c.declaresSomething(n) && assignable(x, existing.typ):
			return existing.at(name)
		}
		return c.newVariable(name)
	}

	if isConsole && c.depth == 0 && takesNewType(existing, x) {
		return c.newVariable(name)
	}
	meaning, found := c.resolve(name)
	if _, isWired := c.wiredValue(name.Text); isWired && c.depth == 0 && takesNewType(meaning, x) {
		return c.newVariable(name)
	}
	hidesOnlyGlobal := meaning.mode == packageMode || meaning.mode == typeMode || meaning.mode == builtinMode || c.isPredeclaredContext(name)
	if c.function == nil && (!found || hidesOnlyGlobal) {
		if c.depth > 0 {
			c.requireRuntime() // an earlier turn of a loop may have declared the name by then
		}
		return operand{mode: newConsoleMode, node: name}
	}
	if _, exposed := c.session.catalog.Exposed[name.Text]; exposed && meaning.mode == valueMode {
		panic(compileError(name, "cannot assign to %s, which the app exposes", name.Text).
			WithHint(":= declares a variable that hides it"))
	}
	return assignableTarget(c.value(name))
}

// takesNewType reports whether a console variable is declared anew by being given x. A number that
// is merely too large is not of another type.
func takesNewType(variable, x operand) bool {
	tooLarge := x.mode == constantMode && x.untyped && x.is(numbers) && variable.is(numbers) &&
		overflows(x.constant, variable.typ)
	return x.mode != nilMode && !tooLarge && !assignable(x, variable.typ)
}

func (c *compiler) newVariable(name *syntax.Node) operand {
	switch {
	case name.IsBlank():
		return operand{}
	case c.depth == 0:
		if c.stop.reserves(name.Text) {
			panic(compileError(name, "%s is already a local of the program", name.Text).WithHint("= changes it"))
		}
		return operand{mode: newConsoleMode, node: name}
	}
	return operand{mode: newLocalMode, node: name}
}

// declaresSomething reports whether a := has a name on its left that is new in this scope.
func (c *compiler) declaresSomething(n *syntax.Node) bool {
	return slices.ContainsFunc(n.List, func(name *syntax.Node) bool {
		_, inSession := c.session.lookup(name.Text)
		return !name.IsBlank() && c.boundHere(name.Text) == nil && !(c.depth == 0 && inSession)
	})
}

func (c *compiler) checkNewNames(n *syntax.Node) {
	checkDistinct(n.List)
	if c.depth > 0 && n.Kind != "range" && !c.declaresSomething(n) {
		panic(compileError(n, "no new variables on left side of :="))
	}
}

func checkDistinct(names []*syntax.Node) {
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name.Text] {
			panic(compileError(name, "%s is declared twice", name.Text))
		}
		seen[name.Text] = !name.IsBlank()
	}
}

// A local is a variable of a block or a function literal.
type local struct {
	slot    int
	typ     reflect.Type
	escapes *bool
}

func (c *compiler) newLocal(name *syntax.Node, t reflect.Type) *local {
	b := c.bindVariable(name, t)
	return &local{b.slot, t, b.meaning.escapes}
}

// renew returns the variable for a new run of its declaration. The previous run's variable will do, if nothing can
// still see it.
func (l *local) renew(f *frame) reflect.Value {
	if *l.escapes || !f.slots[l.slot].IsValid() {
		f.slots[l.slot] = reflect.New(l.typ).Elem()
	}
	return f.slots[l.slot]
}

func (c *compiler) declareLocal(name *syntax.Node, x operand) {
	variable, store := c.newLocal(name, x.typ), storer(x)
	c.steps = append(c.steps, func(f *frame) flow {
		store(f, variable.renew(f))
		return next
	})
}

func (c *compiler) declareConsoleVariable(name *syntax.Node, x operand) {
	session := c.session
	c.emitEffect(func(f *frame) { session.define(name.Text, consoleVariable(reflectx.Copy(x.value(f)))) })
}

// declareName names a constant, a package, a type or a function.
func (c *compiler) declareName(name *syntax.Node, meaning operand) {
	if session := c.session; c.depth == 0 && !name.IsBlank() {
		c.emitEffect(func(f *frame) {
			session.define(name.Text, meaning)
			session.rememberDeclaration(name.Text, f.run.start)
		})
	} else {
		c.bind(name, binding{meaning: meaning})
	}
}

func (c *compiler) varDeclaration(n *syntax.Node) {
	checkDistinct(n.List)
	var t reflect.Type
	if n.Type != nil {
		t = c.typ(n.Type)
	}
	var targets, values []operand
	if t == nil || len(n.Values) > 0 {
		values = c.valuesFor(n, len(n.List), true)
	}
	for i, name := range n.List {
		switch {
		case t == nil:
			values[i] = typed(values[i])
		case len(n.Values) == 0:
			values = append(values, fixed(reflect.Zero(t)))
		default:
			values[i] = c.coerce(values[i], t, "in variable declaration")
		}
		targets = append(targets, c.newVariable(name))
	}
	c.storeAll(n, targets, values)
}

func (c *compiler) constDeclaration(n *syntax.Node) {
	checkDistinct(n.List)
	var values []operand
	c.inScope(func() {
		iota := untypedConstant(intType, constant.MakeInt64(int64(n.Iota)))
		c.bind(&syntax.Node{Text: "iota"}, binding{meaning: iota})
		values = c.valuesFor(n, len(n.List), false)
	})
	for i, x := range values {
		if n.Type != nil {
			x = mustAssign(x, c.typ(n.Type), "in constant declaration")
		}
		if x.mode != constantMode {
			panic(compileError(x.node, "%s is not constant", x))
		}
		x.symbol = nil
		c.declareName(n.List[i], x)
	}
}

// isRecursiveDefinition reports whether n declares a console variable as a function literal, which
// may then call itself by that name although Go would not yet know it.
func (c *compiler) isRecursiveDefinition(n *syntax.Node) bool {
	if c.depth > 0 || len(n.List) != 1 || len(n.Values) != 1 || n.List[0].Kind != "name" ||
		n.List[0].IsBlank() || n.Values[0].Kind != "func" {
		return false
	}
	if c.stop.reserves(n.List[0].Text) {
		return false
	}
	if existing, isConsole := c.session.lookup(n.List[0].Text); isConsole {
		return existing.mode == variableMode && (n.Text == ":=" || !c.funcType(n.Values[0].Type).AssignableTo(existing.typ))
	}
	_, found := c.resolve(n.List[0])
	return !found
}

func (c *compiler) defineFunction(name, literal *syntax.Node) {
	variable := consoleVariable(reflect.New(c.funcType(literal.Type)).Elem())
	c.inScope(func() {
		c.bind(name, binding{meaning: variable})
		c.store(variable, c.value(literal))
	})
	c.declareName(name, variable)
}

func (c *compiler) functionDeclaration(n *syntax.Node) {
	name := &syntax.Node{Span: n.Span, Kind: "name", Text: n.Text}
	if c.depth > 0 {
		panic(compileError(n, "a function cannot be declared in a block").WithHint("write %s := func(…) {…}", n.Text))
	}
	c.newVariable(name)
	c.defineFunction(name, n.X)
}
