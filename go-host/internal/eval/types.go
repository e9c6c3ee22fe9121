package eval

import (
	"go/token"
	"math"
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// The most that reflect will build.
const (
	maxParameters  = 128
	maxChannelItem = 1 << 16
)

// typ compiles an expression that must be a type.
func (c *compiler) typ(n *syntax.Node) reflect.Type {
	x := c.expression(n)
	if x.mode == genericMode {
		panic(genericError(n))
	}
	if x.mode != typeMode {
		panic(compileError(n, "%s is not a type", n))
	}
	return x.typ
}

var channelDirections = map[string]reflect.ChanDir{
	"chan": reflect.BothDir, "<-chan": reflect.RecvDir, "chan<-": reflect.SendDir,
}

func (c *compiler) typeLiteral(n *syntax.Node) reflect.Type {
	switch n.Kind {
	case "sliceType":
		return reflect.SliceOf(c.typ(n.Type))
	case "arrayType":
		if n.X == nil {
			panic(compileError(n, "[...] can only stand before a literal"))
		}
		return c.arrayOf(n, c.constantIndex(n.X, math.MaxInt), c.typ(n.Type))
	case "mapType":
		key := c.typ(n.X)
		if !key.Comparable() {
			panic(compileError(n.X, "%s cannot be a map key", reflectx.Name(key)))
		}
		return reflect.MapOf(key, c.typ(n.Type))
	case "chanType":
		item := c.typ(n.Type)
		if item.Size() >= maxChannelItem {
			panic(compileError(n, "the channel's element type is too large"))
		}
		return reflect.ChanOf(channelDirections[n.Text], item)
	case "funcType":
		return c.funcType(n)
	case "structType":
		return c.structType(n)
	case "interfaceType":
		return reflectx.Any
	}
	panic("no way to compile a node of kind " + n.Kind)
}

func (c *compiler) constantIndex(n *syntax.Node, highest int) int {
	x := c.integerValue(n, highest)
	if x.mode != constantMode {
		panic(compileError(n, "%s must be a constant", x))
	}
	return asInt(x)(nil)
}

func (c *compiler) arrayOf(at *syntax.Node, length int, element reflect.Type) reflect.Type {
	c.session.allocationLimit.check(at, length, element.Size())
	return reflect.ArrayOf(length, element)
}

func (c *compiler) funcType(n *syntax.Node) reflect.Type {
	if len(n.List)+len(n.Values) > maxParameters {
		panic(compileError(n, "a function can have at most %d parameters and results here", maxParameters))
	}
	types := func(fields []*syntax.Node) (list []reflect.Type) {
		for _, f := range fields {
			list = append(list, c.typ(f.Type))
		}
		return list
	}
	in, out := types(n.List), types(n.Values)
	variadic := n.Variadic && len(in) > 0
	if variadic {
		in[len(in)-1] = reflect.SliceOf(in[len(in)-1])
	}
	return reflect.FuncOf(in, out, variadic)
}

func (c *compiler) structType(n *syntax.Node) reflect.Type {
	var fields []reflect.StructField
	var size uintptr
	seen := map[string]bool{}
	for _, f := range n.List {
		if !token.IsIdentifier(f.Text) {
			panic(compileError(f, "reflection cannot build a struct with an embedded field").WithHint(useFullGo))
		}
		if seen[f.Text] && f.Text != "_" {
			panic(compileError(f, "duplicate field %s", f.Text))
		}
		seen[f.Text] = true
		field := reflect.StructField{Name: f.Text, Type: c.typ(f.Type)}
		if !token.IsExported(f.Text) {
			field.PkgPath = "main"
		}
		if f.X != nil {
			field.Tag = reflect.StructTag(stringLiteral(f.X))
		}
		size += field.Type.Size()
		c.session.allocationLimit.check(n, 1, size)
		fields = append(fields, field)
	}
	return reflect.StructOf(fields)
}
