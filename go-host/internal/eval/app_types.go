package eval

import (
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A type that edited code declares is made at run time, and so has no methods and no compiled instances of generics.
// Whatever would depend on those is refused.

func (c *compiler) checkPromotesNothing(at *syntax.Node, embedded reflect.Type) {
	if c.app == nil {
		return
	}
	t := reflectx.Indirect(embedded)
	if t.NumMethod()+reflect.PointerTo(t).NumMethod()+len(c.session.catalog.HiddenMethods(t)) > 0 {
		panic(compileError(at, "a type that is declared here would not get the methods of %s", reflectx.Name(t)))
	} else if embedded.Kind() != reflect.Pointer { // an embedded pointer could lead back to its own type
		c.checkFieldsPromoteNothing(at, t)
	}
}

func (c *compiler) checkFieldsPromoteNothing(at *syntax.Node, t reflect.Type) {
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		if t.Field(i).Anonymous {
			c.checkPromotesNothing(at, t.Field(i).Type)
		}
	}
}

// hasOwnType reports whether a generic is given a type that edited code declares.
func (c *compiler) hasOwnType(g *generic, args []operand) bool {
	isOwn := func(t reflect.Type) bool { return t != nil && reflectx.DefinedIn(t) != nil }
	return c.app != nil && (slices.ContainsFunc(g.explicit, isOwn) || slices.ContainsFunc(args, func(x operand) bool { return isOwn(x.typ) }))
}

// A typeKey lets a type stay the same from one edit to the next, as long as all the types that its function declares
// stay the same.
type typeKey struct {
	localTypes string
	index      int
}

func (scope *appScope) keyOf(declaration *syntax.Node) typeKey {
	key := typeKey{localTypes: scope.LocalTypes}
	for _, root := range scope.Nodes {
		root.Walk(func(n *syntax.Node) {
			if n.Kind == "typeDecl" && n.Start < declaration.Start {
				key.index++
			}
		})
	}
	return key
}

func (scope *appScope) earlierType(declaration *syntax.Node) (t reflect.Type, isKnown bool) {
	if scope != nil {
		t, isKnown = scope.edit.code.types[scope.keyOf(declaration)]
	}
	return t, isKnown
}

func (scope *appScope) keepType(declaration *syntax.Node, t reflect.Type) {
	if scope != nil {
		scope.edit.code.types[scope.keyOf(declaration)] = t
	}
}
