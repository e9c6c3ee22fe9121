package eval

import (
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// Edited code uses the compiled type wherever the program has one. Any other type is made at run time, and so has no methods
// and no compiled instances of generics. Whatever would depend on those is refused.

// A LocalType is a type that a function declares. src/protocol/live.ts documents the fields.
type LocalType struct {
	Start  int    `json:"start"`
	ID     string `json:"id"`
	Marker string `json:"marker"`
}

// compiledStruct returns false for a struct that must be made, and fails if that struct would lack methods.
func (c *compiler) compiledStruct(n *syntax.Node, fields []reflect.StructField, embedded []bool) (reflect.Type, bool) {
	if c.app == nil {
		return nil, false
	}
	fields = slices.Clone(fields)
	for i := range fields {
		fields[i].Anonymous = embedded[i]
	}
	t, isCompiled := reflectx.CompiledStruct(fields)
	for i, field := range fields {
		if field.Anonymous && !isCompiled {
			c.checkPromotesNothing(n.List[i], field.Type)
		}
	}
	return t, isCompiled
}

func (c *compiler) compiledInterface(methods []reflectx.Method) (reflect.Type, bool) {
	if c.app == nil {
		return nil, false
	}
	return reflectx.CompiledInterface(methods)
}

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

// localType has no ID for a type whose name is blank.
func (scope *appScope) localType(declaration *syntax.Node) LocalType {
	for _, t := range scope.Types {
		if declaration.Start <= t.Start && t.Start < declaration.End {
			return t
		}
	}
	return LocalType{}
}

// earlierType returns the type that the same declaration gave in the build, or else in an earlier edit.
func (scope *appScope) earlierType(declaration *syntax.Node) (t reflect.Type, isKnown bool) {
	if scope == nil {
		return nil, false
	}
	local := scope.localType(declaration)
	if local.Marker == "" {
		t, isKnown = scope.edit.code.types[local.ID]
	} else if t, isKnown = reflectx.MarkedType(local.Marker); !isKnown {
		panic(compileError(declaration, "the compiled type %s cannot be found", declaration.Text))
	}
	return t, isKnown
}

func (scope *appScope) keepType(declaration *syntax.Node, t reflect.Type) {
	if scope != nil && scope.localType(declaration).ID != "" {
		scope.edit.code.types[scope.localType(declaration).ID] = t
	}
}
