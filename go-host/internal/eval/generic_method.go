package eval

import (
	"cmp"
	"reflect"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// reflect does not see the generic methods of Go 1.27. A table has a row for each such method, whose value is the receiver as
// declared, and each instance is a function that takes the receiver first.

// genericMethod compiles x.Name, if x's own type declares such a method.
func (c *compiler) genericMethod(x operand, n *syntax.Node) (operand, bool) {
	t := reflectx.Indirect(x.typ)
	if t.PkgPath() == "" {
		return operand{}, false
	}
	p := cmp.Or(c.session.catalog.Package(t.PkgPath()), c.session.loaded.packageWhere(func(p *catalog.Package) bool { return p.Path == t.PkgPath() }))
	if p == nil {
		return operand{}, false
	}
	typeName, _, _ := strings.Cut(t.Name(), "[")
	row, ok := p.Lookup(typeName + "." + n.Text)
	if !ok || row.Kind != "generic" {
		return operand{}, false
	} else if strings.HasPrefix(row.Value.(string), "*") {
		t = reflect.PointerTo(t)
	}
	bound := receiverAs(x, t, n).at(n)
	return operand{mode: genericMode, generic: &generic{pkg: p, name: row.Name, receiver: t, bound: &bound}}.at(n), true
}

// asCalled adapts an instance to how the generic is used. It reports false for an instance of another receiver type.
func (g *generic) asCalled(instance catalog.Instance) (catalog.Instance, bool) {
	if g.receiver == nil {
		return instance, true
	}
	isOwn := instance.Type.In(0) == g.receiver
	if instance.Type = g.typeAsCalled(instance.Type); g.bound == nil {
		instance.Parameters = "-" + instance.Parameters
	}
	return instance, isOwn
}

func (g *generic) typeAsCalled(fn reflect.Type) reflect.Type {
	if g.bound == nil {
		return fn
	}
	return withoutReceiver(fn)
}

// funcFor is the inverse of typeAsCalled.
func (g *generic) funcFor(called reflect.Type) reflect.Type {
	if g.bound == nil {
		return called
	}
	in, out := reflectx.Parameters(called)
	return reflect.FuncOf(append([]reflect.Type{g.receiver}, in...), out, called.IsVariadic())
}
