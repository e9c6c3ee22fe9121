package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A lifetime says how long a literal's closures may last. src/live/facts.ts documents each.
type lifetime int

const (
	endsWithCall lifetime = iota
	isPassedOn
	isKept
)

func (l lifetime) String() string { return [...]string{"call", "passed", "kept"}[l] }

// The functions of these standard packages keep no function that they are given, unless they return an iterator.
var callsBackAtOnce = []string{"bytes", "io/fs", "maps", "path/filepath", "regexp", "slices", "sort", "strings"}

// A lifetimeFinder follows a literal through the local variables of one declaration.
type lifetimeFinder struct {
	checkedFile
	declaration *topLevel
	parents     map[ast.Node]ast.Node
	followed    map[ast.Node]bool
}

// of returns the lifetime of the function value that an expression gives.
func (f lifetimeFinder) of(x ast.Node) lifetime {
	if f.followed[x] {
		return endsWithCall
	}
	f.followed[x] = true
	switch parent := f.parents[x].(type) {
	case *ast.CallExpr:
		return f.inCall(x, parent)
	case *ast.AssignStmt:
		if i := slices.IndexFunc(parent.Rhs, func(value ast.Expr) bool { return is(value, x) }); i < 0 {
			return endsWithCall // x is a variable that is being set
		} else if name, ok := parent.Lhs[i].(*ast.Ident); ok {
			return f.inVariable(name, x)
		}
	case *ast.ValueSpec:
		return f.inVariable(parent.Names[slices.IndexFunc(parent.Values, func(value ast.Expr) bool { return is(value, x) })], x)
	case *ast.BinaryExpr:
		return endsWithCall // it is compared with nil
	}
	return isKept
}

func (f lifetimeFinder) inCall(x ast.Node, call *ast.CallExpr) lifetime {
	switch {
	case is(call.Fun, x):
		return endsWithCall
	case f.info.Types[call.Fun].IsType():
		return f.of(call)
	case f.builtinName(call) != "":
		return isKept
	}
	_, returnsFunction := underlyingOf(f.info.TypeOf(call)).(*types.Signature)
	if callee := f.calleeOf(call); callee != nil && !returnsFunction && takesCallback(callee, call, x) {
		if slices.Contains(callsBackAtOnce, callee.Pkg().Path()) || strings.HasPrefix(callee.FullName(), "(*sync.Once).") {
			return endsWithCall
		}
	}
	return isPassedOn
}

// takesCallback reports whether an argument is for a parameter that is declared as a function. To slices.Insert, a
// function is just an element.
func takesCallback(callee *types.Func, call *ast.CallExpr, argument ast.Node) bool {
	i, parameters := slices.IndexFunc(call.Args, func(each ast.Expr) bool { return is(each, argument) }), callee.Type().(*types.Signature).Params()
	if i >= parameters.Len() {
		return false
	}
	_, isFunction := parameters.At(i).Type().Underlying().(*types.Signature)
	return isFunction
}

// inVariable is the longest lifetime of any use of a variable that x is stored in.
func (f lifetimeFinder) inVariable(name *ast.Ident, x ast.Node) (longest lifetime) {
	variable, home := f.info.ObjectOf(name), f.bodyAround(x.Pos())
	if variable == nil {
		return endsWithCall // the name is blank
	} else if !f.isLocal(variable) || home == nil || f.bodyAround(variable.Pos()) != home || !contains(home.block, variable.Pos()) {
		return isKept // the variable outlasts the call, or is a result
	}
	for n := range f.parents {
		if use, ok := n.(*ast.Ident); ok && f.info.Uses[use] == variable {
			longest = max(longest, f.of(use))
			for b := f.bodyAround(use.Pos()); b != home; b = b.parent {
				longest = max(longest, f.of(b.node))
			}
		}
	}
	return longest
}

// bodyAround returns the innermost function with a key that has a position inside it, and not at its start.
func (f lifetimeFinder) bodyAround(pos token.Pos) (innermost *body) {
	for _, b := range f.declaration.bodies {
		if !b.isTransient && contains(b.node, pos) && pos != b.node.Pos() {
			innermost = b
		}
	}
	return innermost
}

// calleeOf returns the function or method of a package that a call names, or nil.
func (f checkedFile) calleeOf(call *ast.CallExpr) *types.Func {
	name, _ := ast.Unparen(call.Fun).(*ast.Ident)
	if selector, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok {
		name = selector.Sel
	}
	if callee, ok := f.info.Uses[name].(*types.Func); ok && callee.Pkg() != nil {
		return callee
	}
	return nil
}

// functionValues lists the keys of the plain functions that a declaration uses other than by calling them.
func (f checkedFile) functionValues(parents map[ast.Node]ast.Node) (keys []string) {
	for n, parent := range parents {
		name, _ := n.(*ast.Ident)
		fn, _ := f.info.Uses[name].(*types.Func)
		if fn == nil || fn.Pkg() == nil || fn.Parent() != fn.Pkg().Scope() {
			continue
		} else if selector, ok := parent.(*ast.SelectorExpr); ok {
			n, parent = selector, parents[selector]
		}
		if call, ok := parent.(*ast.CallExpr); !ok || !is(call.Fun, n) {
			keys = append(keys, fn.Pkg().Path()+"."+fn.Name())
		}
	}
	return keys
}
