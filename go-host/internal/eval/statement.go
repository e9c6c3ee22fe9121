package eval

import (
	"reflect"
	"strings"
	"sync/atomic"

	"instructor/internal/fault"
	"instructor/internal/mirror"
	"instructor/internal/syntax"
)

func (c *compiler) statement(n *syntax.Node) {
	if !c.early(func(c *compiler) { c.compileStatement(n) }) {
		c.lateStatement(n)
	}
	if c.session.guard.Live {
		c.emit(func(f *frame) { f.hand.Release() })
	}
}

func (c *compiler) statements(list []*syntax.Node) {
	for _, n := range list {
		c.statement(n)
	}
}

func (c *compiler) compileStatement(n *syntax.Node) {
	switch n.Kind {
	case "expression":
		if c.depth == 0 {
			c.show(c.expression(n.X))
		} else {
			c.discard(c.expression(n.X))
		}
	case "send":
		c.send(n)
	case "assign":
		c.assignment(n)
	case "var":
		c.varDeclaration(n)
	case "const":
		c.constDeclaration(n)
	case "import":
		c.importDeclaration(n)
	case "block":
		c.steps = append(c.steps, c.block(n.Body))
	case "if":
		c.withInit(n, c.ifStatement)
	case "for":
		c.withInit(n, c.forStatement)
	case "range":
		c.withInit(n, c.rangeStatement)
	case "switch":
		c.withInit(n, c.switchStatement)
	case "typeSwitch":
		c.withInit(n, c.typeSwitch)
	case "break", "continue":
		c.branch(n)
	case "return":
		c.returnStatement(n)
	default:
		panic("no way to compile a node of kind " + n.Kind)
	}
}

func (c *compiler) block(body []*syntax.Node) step {
	return c.separately(func() { c.inScope(func() { c.statements(body) }) })
}

// withInit compiles a statement that has a scope of its own, and may begin with another.
func (c *compiler) withInit(n *syntax.Node, compile func(*syntax.Node) step) {
	c.inScope(func() {
		if n.Init != nil {
			c.statement(n.Init)
		}
		code := compile(n)
		c.steps = append(c.steps, code)
	})
}

func (c *compiler) test(n *syntax.Node) func(*frame) bool {
	return read[bool](c.condition(func(c *compiler) operand { return c.value(n) }))
}

func (c *compiler) ifStatement(n *syntax.Node) step {
	test, then, otherwise := c.test(n.X), c.block(n.Body), sequence(nil)
	if n.Else != nil {
		otherwise = c.block([]*syntax.Node{n.Else})
	}
	return func(f *frame) flow {
		if test(f) {
			return then(f)
		}
		return otherwise(f)
	}
}

// show makes an expression typed at the console the statement's result, and the value of _.
func (c *compiler) show(x operand) {
	isCall := x.node.Unparen().Kind == "call"
	var shown []operand
	switch {
	case x.mode == nilMode:
		shown = []operand{fixed(reflect.Zero(mirror.Any))}
	case x.mode == constantMode && x.untyped && x.is(integers) && !assignable(x, x.typ):
		c.emit(func(f *frame) { f.run.results = []reflect.Value{bigInteger(x.constant)} })
		c.emit(func(*frame) { c.session.define("_", x) })
		return
	case isCall && prints(x.symbol):
		c.withoutError(x)
	case isCall && x.returned && !makesErrors(x.symbol):
		shown = c.withoutError(x)
	default:
		shown = c.values(x)
	}
	for i := range shown {
		shown[i] = typed(shown[i])
	}
	c.emit(func(f *frame) {
		results := make([]reflect.Value, len(shown))
		for i, result := range shown {
			results[i] = mirror.Copy(result.value(f))
		}
		if f.run.results = results; len(results) > 0 {
			c.session.define("_", fixed(results[0]).asLocal())
		}
	})
}

// prints reports whether a function's result is only a count of what it has just printed.
func prints(fn *Symbol) bool {
	return fn != nil && fn.Package == "fmt" && (strings.HasPrefix(fn.Name, "Print") || strings.HasPrefix(fn.Name, "Fprint"))
}

// makesErrors reports whether an error is what a function is called for, rather than its failure.
func makesErrors(fn *Symbol) bool {
	return fn != nil && (fn.Package == "errors" || fn.Package == "context" || fn.Name == "Errorf" || fn.Name == "Unwrap")
}

// discard compiles an expression statement in a block. As in Go its results are dropped, but a
// dropped error is worth a note: a loop that fails to save should not look as if it worked.
func (c *compiler) discard(x operand) {
	n := x.node.Unparen()
	isReceive := n.Kind == "unary" && n.Text == "<-"
	isCall := n.Kind == "call" && (x.returned || x.mode == resultsMode || builtinName(n) == "copy" || builtinName(n) == "find")
	if !isReceive && !isCall {
		panic(refusal(n, "%s is not used", n).WithHint("only a statement by itself shows its value; here, use fmt.Println"))
	}
	results := c.values(x)
	if !x.returned || !endsInError(results) || makesErrors(x.symbol) {
		return
	}
	err := results[len(results)-1].value
	var noted atomic.Bool
	c.emit(func(f *frame) {
		if v := err(f); !v.IsNil() && !noted.Swap(true) {
			c.session.notify(fault.New(fault.Note, n, "%s returned an error that was not checked: %v", n, v.Interface()).
				WithHint("the statement goes on, and further errors of this call are not shown"))
		}
	})
}
