package eval

import (
	"reflect"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// expression compiles n, whatever it turns out to be: a value, a type, a package.
func (c *compiler) expression(n *syntax.Node) operand {
	x, isEvaluated := c.evaluated[n]
	if isEvaluated {
		return x.at(n)
	}
	isCalled := c.callee == n
	switch n.Kind {
	case "name":
		x = c.checkCallPolicy(c.maskedIfSecret(c.name(n)), n, isCalled)
	case "int", "float", "imaginary", "rune", "string":
		x = literal(n)
	case "paren":
		x = c.expression(n.X)
	case "selector":
		x = c.checkCallPolicy(c.maskedIfSecret(c.selector(n, isCalled)), n, isCalled)
	case "index", "instance":
		x = c.index(n, isCalled)
	case "slice":
		x = c.slice(n)
	case "call":
		x = c.call(n)
	case "assert":
		x = c.assertion(n)
	case "unary":
		x = c.unary(n)
	case "binary":
		x = c.binary(n)
	case "composite":
		x = c.composite(n, nil)
	case "func":
		x = c.functionLiteral(n)
	default:
		x = typeOperand(c.typeLiteral(n))
	}
	return x.at(n)
}

// value compiles an expression that must give one value.
func (c *compiler) value(n *syntax.Node) operand { return c.single(c.expression(n)) }

// valueFor is like value, for an expression that is assigned to type t, from which a generic function takes its type
// arguments.
func (c *compiler) valueFor(n *syntax.Node, t reflect.Type) operand {
	x := c.expression(n)
	if x.mode == genericMode {
		return c.instanceAs(x, t)
	}
	return c.single(x)
}

// single returns x as one value. Of a value and an error it takes the value, if the error is nil.
func (c *compiler) single(x operand) operand {
	if x.isSecret {
		panic(fault.New(fault.Refused, x.node, "%s is secret, so it cannot be read", x.node))
	}
	switch x.mode {
	case typeMode:
		panic(compileError(x.node, "%s is a type, not a value", reflectx.Name(x.typ)))
	case packageMode:
		p := c.onePackage(x.node, x.packages)
		panic(compileError(x.node, "%s is a package, not a value", x.node).
			WithHint(":ls %s lists what is in %s", x.node, p.Path))
	case builtinMode:
		panic(compileError(x.node, "%s must be called", x.node))
	case genericMode:
		panic(x.generic.uninstantiated(x.node))
	case resultsMode:
		results := c.withoutError(x)
		if len(results) == 0 {
			panic(compileError(x.node, "%s has no value", x.node))
		}
		if len(results) > 1 {
			panic(compileError(x.node, "%s has %d values where one is wanted", x.node, len(x.results)))
		}
		return results[0]
	}
	return x
}

// values returns the results of a call, or x alone.
func (c *compiler) values(x operand) []operand {
	if x.mode == resultsMode {
		return x.results
	}
	return []operand{c.single(x)}
}

// withoutError returns the results of a call less a final error, which fails the statement unless nil.
func (c *compiler) withoutError(call operand) []operand {
	results := c.values(call)
	if !endsInError(results) {
		return results
	}
	err := results[len(results)-1].value
	c.emit(func(f *frame) { checkReturned(call.node, err(f)) })
	return results[:len(results)-1]
}

func endsInError(results []operand) bool {
	return len(results) > 0 && results[len(results)-1].typ == reflectx.Error
}

func (c *compiler) unary(n *syntax.Node) operand {
	switch n.Text {
	case "&":
		return c.addressOf(n)
	case "<-":
		return c.receive(n)
	case "*":
		x := c.expression(n.X)
		if x.mode == typeMode {
			return typeOperand(reflect.PointerTo(x.typ))
		}
		if x = c.concrete(c.single(x)); x.kind() != reflect.Pointer {
			panic(compileError(n, "%s is not a pointer", x))
		}
		return dereference(x)
	}
	return unaryOperation(n, c.value(n.X))
}

func (c *compiler) addressOf(n *syntax.Node) operand {
	x := c.value(n.X)
	if x.mode != variableMode && n.X.Unparen().Kind != "composite" {
		panic(compileError(n, "cannot take the address of %s", x))
	}
	return pointerTo(x)
}

// pointerTo returns the address of a variable or of a composite literal.
func pointerTo(x operand) operand {
	x.escape()
	value, isConsoles := x.location(), x.isLocal || x.mode != variableMode
	return computed(reflect.PointerTo(x.typ), func(f *frame) reflect.Value {
		pointer := reflectx.Addressable(value(f)).Addr()
		if isConsoles {
			f.markOwned(pointer)
		}
		return pointer
	}).at(x.node)
}

// pointerToCopy returns the address of a new variable that holds x.
func pointerToCopy(x operand) operand {
	value := x.value
	return pointerTo(computed(x.typ, func(f *frame) reflect.Value { return reflectx.Copy(value(f)) }).at(x.node))
}

func dereference(pointer operand) operand {
	value, at := pointer.value, pointer.node
	return sharedVariable(pointer.typ.Elem(), at, false, func(f *frame) reflect.Value {
		v := value(f).Elem()
		if !v.IsValid() {
			panic(f.nilDereference(at))
		}
		return v
	}).asVariable().at(at)
}
