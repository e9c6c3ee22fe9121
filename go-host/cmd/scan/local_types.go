package main

import (
	"go/ast"
	"go/types"
)

// A local type is a type that a function declares. After a live edit, the function's local types are not identical to
// the compiled ones.

func (f checkedFile) isLocal(object types.Object) bool {
	_, isImport := object.(*types.PkgName)
	return !isImport && object.Pkg() == f.pkg && object.Parent() != nil && object.Parent() != f.pkg.Scope()
}

// hasLocalType reports whether t is made of a local type. If except is not nil, types declared inside that node do not
// count.
func (f checkedFile) hasLocalType(t types.Type, except ast.Node) bool {
	return !walkType(t, func(part types.Type) bool {
		switch part := part.(type) {
		case *types.Alias:
			return !f.hasLocalType(types.Unalias(part), except)
		case *types.Named:
			return !f.isLocal(part.Obj()) || except != nil && contains(except, part.Obj().Pos())
		}
		return true
	})
}

func (f checkedFile) localTypes(t *topLevel) string {
	words := []string{t.key}
	ast.Inspect(t.node, func(n ast.Node) bool {
		if spec, ok := n.(*ast.TypeSpec); ok {
			words = append(words, f.digest(spec, nil))
		}
		return true
	})
	return digestOf(words)
}

// comparesLocalType reports whether a local type may be compared with the type of a value from an earlier call: in an
// assertion, or in a key that is an interface, as for a context or a sync.Map.
func (f checkedFile) comparesLocalType(node ast.Node) (found bool) {
	checkKey := func(key ast.Expr, as types.Type) {
		found = found || types.IsInterface(as) && f.hasLocalType(f.info.TypeOf(key), nil)
	}
	check := func(x ast.Expr) {
		if asserted := f.info.Types[x]; asserted.IsType() && !types.IsInterface(asserted.Type) {
			found = found || f.hasLocalType(asserted.Type, nil)
		}
	}
	ast.Inspect(node, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.TypeAssertExpr:
			check(n.Type)
		case *ast.IndexExpr:
			if table, ok := underlyingOf(f.info.TypeOf(n.X)).(*types.Map); ok {
				checkKey(n.Index, table.Key())
			}
		case *ast.CallExpr:
			signature, _ := underlyingOf(f.info.TypeOf(n.Fun)).(*types.Signature)
			for i := 0; signature != nil && i < min(len(n.Args), signature.Params().Len()); i++ {
				if parameter := signature.Params().At(i); parameter.Name() == "key" {
					checkKey(n.Args[i], parameter.Type())
				}
			}
		case *ast.CaseClause:
			for _, x := range n.List {
				check(x)
			}
		}
		return !found
	})
	return found
}

func underlyingOf(t types.Type) types.Type {
	if t == nil {
		return nil
	}
	return t.Underlying()
}
