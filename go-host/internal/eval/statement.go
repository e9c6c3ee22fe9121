package eval

import (
	"instructor/internal/syntax"
)

func (c *compiler) statement(n *syntax.Node) {
	if c.app != nil {
		c.emit(func(f *frame) { f.statement = n })
		c.sitesUpTo(n.Start)
		c.compileStatement(n)
		return
	}
	if !c.tryCompileStatically(func(c *compiler) { c.compileStatement(n) }) {
		c.runtimeStatement(n)
	}
	c.endStatement()
}

func (c *compiler) statements(list []*syntax.Node) {
	if labels := gotoLabels(list); labels != nil {
		c.labelledStatements(list, labels)
		return
	}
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
		c.steps = append(c.steps, c.block(n.Body, n.End-1))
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
	case "select":
		c.withInit(n, c.selectStatement)
	case "defer":
		c.deferStatement(n)
	case "go":
		c.goStatement(n)
	case "funcDecl":
		c.functionDeclaration(n)
	case "typeDecl", "aliasDecl":
		c.typeDeclaration(n)
	case "label":
	case "goto":
		c.gotoStatement(n)
	case "break", "continue":
		c.branch(n)
	case "return":
		c.returnStatement(n)
	default:
		panic("no way to compile a node of kind " + n.Kind)
	}
}

// block compiles statements in a scope of their own. end is a position after them, and before any later statement.
func (c *compiler) block(body []*syntax.Node, end int) step {
	return c.separately(func() {
		c.inScope(func() {
			c.statements(body)
			c.sitesUpTo(end)
		})
	})
}

// withInit compiles a statement that has a scope of its own, and may begin with an init statement.
func (c *compiler) withInit(n *syntax.Node, compile func(*syntax.Node) step) {
	c.inScope(func() {
		if n.Init != nil {
			c.statement(n.Init)
			c.siteIn(n, conditionSites[n.Kind])
		}
		code := compile(n)
		c.steps = append(c.steps, code)
	})
}

func (c *compiler) test(n *syntax.Node) func(*frame) bool {
	return read[bool](c.condition(func(c *compiler) operand { return c.value(n) }))
}

func (c *compiler) ifStatement(n *syntax.Node) step {
	end := n.End
	if n.Else != nil {
		end = n.Else.Start
	}
	test, then, otherwise := c.test(n.X), c.block(n.Body, end-1), sequence(nil)
	if n.Else != nil {
		otherwise = c.block([]*syntax.Node{n.Else}, n.End-1)
	}
	return func(f *frame) flow {
		if test(f) {
			return then(f)
		}
		return otherwise(f)
	}
}
