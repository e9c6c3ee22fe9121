package eval

import (
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// An addedName is a new function, constant or variable. It is compiled when first needed, since declarations may come in
// any order.
type addedName struct {
	scope       *appScope
	meaning     *operand
	variable    reflect.Value
	isResolving bool
}

func (a *addedName) resolve(name string) operand {
	if a.meaning != nil {
		return *a.meaning
	} else if a.isResolving { // the stack would overflow, which ends the app
		panic(compileError(nil, "the declaration of %s needs %[1]s itself", name))
	}
	a.isResolving = true
	defer func() { a.isResolving = false }()

	c, n := a.scope.newCompiler(), a.scope.Nodes[0]
	var x operand
	if n.Kind == "expression" {
		body := a.scope.bodyOf(n.X)
		body.isMade.Store(true)
		x = fixed(body.asFunc(c.funcType(n.X.Type), nil))
	} else if n = a.scope.lineFor(name); n.Kind == "const" {
		c.constDeclaration(n)
		x = c.bound(name).meaning
	} else {
		a.variable = c.addedVariable(n, name)
		x = symbolOperand(catalog.Symbol{Kind: "var", Value: a.variable.Addr().Interface()})
	}
	a.meaning = &x
	return x
}

// lineFor returns a declaration of one name alone, since a name may use the others of its line. Each name has a value
// of its own, if any has.
func (scope *appScope) lineFor(name string) *syntax.Node {
	line := *scope.Nodes[slices.IndexFunc(scope.Nodes, func(n *syntax.Node) bool { return slices.ContainsFunc(n.List, isName(name)) })]
	i := slices.IndexFunc(line.List, isName(name))
	if line.List = line.List[i : i+1]; len(line.Values) > 0 {
		line.Values = line.Values[i : i+1]
	}
	return &line
}

// addedVariable runs an initialiser, which the console has checked to have no effects. If the current edit has the
// variable too, the console has checked that the declaration is the same, and the variable keeps its value.
func (c *compiler) addedVariable(n *syntax.Node, name string) reflect.Value {
	c.varDeclaration(n)
	if earlier := c.app.edit.code.current.Load().added[c.app.Package][name]; earlier != nil && earlier.variable.IsValid() {
		return earlier.variable
	}
	f := c.session.newFrame(c.session.idle, 0)
	f.allocationLimit = patchLimit
	if value := panicOf(func() { c.flush(f) }); value != nil {
		if _, isOurs := value.(*fault.Fault); !isOurs {
			value = compileError(n, "its initialiser panics: %v", value)
		}
		panic(value)
	}
	return reflectx.Copy(c.bound(name).meaning.value(f))
}

// symbolFor is the inverse of symbolOperand, for all but a variable.
func symbolFor(name string, x operand) catalog.Symbol {
	switch {
	case x.mode == typeMode:
		return catalog.Symbol{Kind: "type", Name: name, Value: reflect.Zero(reflect.PointerTo(x.typ)).Interface()}
	case x.kind() == reflect.Func:
		return catalog.Symbol{Kind: "func", Name: name, Value: x.value(nil).Interface()}
	case !x.untyped:
		return catalog.Symbol{Kind: "const", Name: name, Value: x.value(nil).Interface()}
	case x.is(reals):
		return catalog.Symbol{Kind: x.typeName(), Name: name, Value: x.constant.ExactString()}
	}
	return catalog.Symbol{Kind: x.typeName(), Name: name, Value: typed(x).value(nil).Interface()}
}

func (a *addedName) symbol(name string) catalog.Symbol {
	if a.variable.IsValid() {
		return catalog.Symbol{Kind: "var", Name: name, Value: a.variable.Addr().Interface()}
	}
	return symbolFor(name, *a.meaning)
}
