package main

import (
	"go/ast"
	"go/types"
	"slices"
)

// Handlers take raw JSON and return any. This file finds the types behind both.

type function struct {
	signature *types.Signature
	body      *ast.BlockStmt
}

// handlerOf reads an entry of a table. An entry is either a handler that decodes its own params, or an adapter around a
// handler, as in withParams(s.stub). The last parameter of an adapted handler, if it has any, is the params.
func (h *host) handlerOf(entry ast.Expr) (handler []function, params []types.Type) {
	adapter, isAdapted := entry.(*ast.CallExpr)
	if !isAdapted {
		handler = h.functionsOf(entry)
		return handler, h.decodedTypes(handler)
	}
	handler = h.functionsOf(adapter.Args[len(adapter.Args)-1])
	if in := handler[0].signature.Params(); in.Len() > 0 {
		params = append(params, in.At(in.Len()-1).Type())
	}
	return handler, params
}

// decodedTypes lists what the functions give to json.Unmarshal. It follows raw JSON into the functions that they call.
func (h *host) decodedTypes(functions []function) (decoded []types.Type) {
	isRaw := func(x ast.Expr) bool {
		return types.Identical(h.info.TypeOf(x), h.typeNamed("encoding/json", "RawMessage"))
	}
	for _, fn := range functions {
		ast.Inspect(fn.body, func(n ast.Node) bool {
			if call, ok := n.(*ast.CallExpr); ok && slices.ContainsFunc(call.Args, isRaw) {
				if types.ExprString(call.Fun) == "json.Unmarshal" {
					decoded = append(decoded, h.info.TypeOf(call.Args[1]))
				} else {
					decoded = append(decoded, h.decodedTypes(h.functionsOf(call.Fun))...)
				}
			}
			return true
		})
	}
	return decoded
}

// returnedTypes lists the concrete types of the functions' result at index.
func (h *host) returnedTypes(functions []function, index int) (returned []types.Type) {
	for _, fn := range functions {
		ast.Inspect(fn.body, func(n ast.Node) bool {
			if statement, ok := n.(*ast.ReturnStmt); ok {
				switch len(statement.Results) {
				case 0:
					h.fail(statement, "a handler cannot use a bare return")
				case 1: // which may be a call with several results
					returned = append(returned, h.concreteTypes(statement.Results[0], index)...)
				default:
					returned = append(returned, h.concreteTypes(statement.Results[index], 0)...)
				}
			}
			_, isLiteral := n.(*ast.FuncLit)
			return !isLiteral
		})
	}
	return returned
}

// concreteTypes lists the types that x can have, apart from nil. If x has several values, index picks the value.
func (h *host) concreteTypes(x ast.Expr, index int) []types.Type {
	t := h.info.TypeOf(x)
	if values, ok := t.(*types.Tuple); ok {
		t = values.At(index).Type()
	}
	if h.info.Types[x].IsNil() {
		return nil
	} else if !types.IsInterface(t) {
		return []types.Type{types.Default(t)}
	}
	call, isCall := x.(*ast.CallExpr)
	if !isCall {
		h.fail(x, "what is sent must have a concrete type, or come straight from a call")
	}
	return h.returnedTypes(h.functionsOf(call.Fun), index)
}

// functionsOf finds the source of a function. For a method of an interface, it finds every implementation in the host.
func (h *host) functionsOf(x ast.Expr) (found []function) {
	if literal, ok := x.(*ast.FuncLit); ok {
		return []function{{h.info.TypeOf(literal).(*types.Signature), literal.Body}}
	}
	wanted, _ := h.info.Uses[nameIn(x)].(*types.Func)
	for _, file := range h.files {
		for _, declaration := range file.Decls {
			if d, ok := declaration.(*ast.FuncDecl); ok && wanted != nil {
				if fn := h.info.Defs[d.Name].(*types.Func); fn == wanted || implements(fn, wanted) {
					found = append(found, function{fn.Type().(*types.Signature), d.Body})
				}
			}
		}
	}
	if found == nil {
		h.fail(x, "cannot find the source of "+types.ExprString(x))
	}
	return found
}

func implements(fn, abstract *types.Func) bool {
	receiver, owner := fn.Type().(*types.Signature).Recv(), abstract.Type().(*types.Signature).Recv()
	if fn.Name() != abstract.Name() || receiver == nil || owner == nil {
		return false
	}
	methods, isInterface := owner.Type().Underlying().(*types.Interface)
	return isInterface && (types.Implements(receiver.Type(), methods) || types.Implements(types.NewPointer(receiver.Type()), methods))
}

// nameIn returns the f of `f` or `x.f`, and nil for any other expression.
func nameIn(x ast.Expr) *ast.Ident {
	if selector, ok := x.(*ast.SelectorExpr); ok {
		return selector.Sel
	}
	name, _ := x.(*ast.Ident)
	return name
}
