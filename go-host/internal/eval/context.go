package eval

import (
	"context"
	"reflect"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// contextName is the statement's context, unless the app or the user has something of that name.
const contextName = "ctx"

var statementContext = computed(reflectx.Context, func(f *frame) reflect.Value {
	return reflect.ValueOf(&f.run.ctx).Elem()
})

// isPredeclaredContext reports whether a name means statementContext.
func (c *compiler) isPredeclaredContext(name *syntax.Node) bool {
	if name.Text != contextName {
		return false
	}
	_, isDeclared := c.resolveDeclared(name)
	return !isDeclared
}

// omittedContext is for a call that was given no context. The context has the values of the ctx in scope, and ends with
// the statement.
func (c *compiler) omittedContext(call *syntax.Node) operand {
	name := &syntax.Node{Kind: "name", Text: contextName, Span: call.Span}
	x, isDeclared := c.resolveDeclared(name)
	if !isDeclared || x.mode != variableMode && x.mode != valueMode || x.isSecret || !x.typ.Implements(reflectx.Context) {
		return statementContext
	}
	return computed(reflectx.Context, func(f *frame) reflect.Value {
		ctx := f.run.ctx
		if v := f.stableCopy(x.value(f)); !isAbsent(v) {
			ctx = withValuesOf{ctx, context.WithoutCancel(v.Interface().(context.Context))}
		}
		return reflect.ValueOf(&ctx).Elem()
	})
}

// A withValuesOf looks in the statement's context first. That context holds the transaction of the app's Sandbox
// function, which nothing may hide.
type withValuesOf struct {
	context.Context
	other context.Context
}

func (c withValuesOf) Value(key any) any {
	if value := c.Context.Value(key); value != nil {
		return value
	}
	return c.other.Value(key)
}
