package main

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
)

// A local type is a type that a function declares. Edited code uses the compiled type if the declaration is the same.
// Otherwise it has a new type, which the values from before the edit do not have.

type localTypeFacts struct {
	At int    `json:"at"`
	ID string `json:"id"`
}

func definesType(spec *ast.TypeSpec) bool { return !spec.Assign.IsValid() && spec.Name.Name != "_" }

func (f checkedFile) isLocal(object types.Object) bool {
	_, isImport := object.(*types.PkgName)
	return !isImport && object.Pkg() == f.pkg && object.Parent() != nil && object.Parent() != f.pkg.Scope()
}

// hasLocalType reports whether t is made of a local type.
func (f checkedFile) hasLocalType(t types.Type) bool {
	return !walkType(t, func(part types.Type) bool {
		switch part := part.(type) {
		case *types.Alias:
			return !f.hasLocalType(types.Unalias(part))
		case *types.Named:
			return !f.isLocal(part.Obj())
		}
		return true
	})
}

// localTypes gives each local type an id, which changes with its declaration and with those that the declaration uses.
// Types that share a name cannot be told apart after any edit, so their ids change with the whole function.
func (f checkedFile) localTypes(t *topLevel) []localTypeFacts {
	var specs []*ast.TypeSpec
	counts := map[string]int{}
	ast.Inspect(t.node, func(n ast.Node) bool {
		if spec, ok := n.(*ast.TypeSpec); ok && n != t.node {
			specs = append(specs, spec)
			counts[spec.Name.Name]++
		}
		return true
	})
	all, ids := []localTypeFacts{}, map[types.Object]string{}
	for i, spec := range specs {
		words := []string{t.key, f.digest(spec, nil)}
		if counts[spec.Name.Name] > 1 {
			words = append(words, f.digest(t.node, nil), fmt.Sprint(i))
		}
		ast.Inspect(spec.Type, func(n ast.Node) bool {
			if name, ok := n.(*ast.Ident); ok && f.info.Uses[name] != nil {
				words = append(words, ids[f.info.Uses[name]])
			}
			return true
		})
		if ids[f.info.Defs[spec.Name]] = digestOf(words); definesType(spec) {
			all = append(all, localTypeFacts{f.offset(spec.Pos()), digestOf(words)})
		}
	}
	return all
}

// comparesLocalType reports whether a local type may be compared with the type of a value from an earlier call. That
// takes an assertion, or a comparable value in an interface, as is a key of a context.
func (f checkedFile) comparesLocalType(parents map[ast.Node]ast.Node) bool {
	for n, parent := range parents {
		x, _ := n.(ast.Expr)
		known := f.info.Types[x]
		if known.Type == nil || types.IsInterface(known.Type) || !f.hasLocalType(known.Type) {
			continue
		}
		switch parent.(type) {
		case *ast.TypeAssertExpr, *ast.CaseClause:
			return true
		}
		// A pointer differs from those of earlier calls whatever its type, unless it is a nil that has been converted.
		_, isPointer := known.Type.(*types.Pointer)
		call, _ := x.(*ast.CallExpr)
		mayEqual := types.Comparable(known.Type) && (!isPointer || call != nil && f.info.Types[call.Fun].IsType())
		if known.IsValue() && mayEqual && !f.isNeverCompared(x, parent) {
			return true
		}
	}
	return false
}

// These standard packages only read or write the values that they are given.
var onlyFormat = []string{"encoding/json", "encoding/xml", "fmt", "html/template", "log", "text/template"}

// isNeverCompared is true only where a value certainly goes into no interface that could be compared.
func (f checkedFile) isNeverCompared(x ast.Expr, parent ast.Node) bool {
	switch parent := parent.(type) {
	case *ast.SelectorExpr, *ast.UnaryExpr:
		return true
	case *ast.ValueSpec:
		return parent.Type == nil
	case *ast.AssignStmt:
		for _, target := range parent.Lhs {
			if t := f.info.TypeOf(target); t != nil && types.IsInterface(t) {
				return x.Pos() < parent.TokPos
			}
		}
		return true
	case *ast.CallExpr:
		if callee := f.calleeOf(parent); callee != nil {
			return slices.Contains(onlyFormat, callee.Pkg().Path())
		}
		return f.builtinName(parent) == "append" && f.hasLocalType(f.info.TypeOf(parent))
	case *ast.CompositeLit:
		list, _ := underlyingOf(f.info.TypeOf(parent)).(*types.Slice)
		return list != nil && !types.IsInterface(list.Elem())
	}
	return false
}

// builtinName is empty unless the call is of a built-in function.
func (f checkedFile) builtinName(call *ast.CallExpr) string {
	name, _ := ast.Unparen(call.Fun).(*ast.Ident)
	if builtin, ok := f.info.Uses[name].(*types.Builtin); ok {
		return builtin.Name()
	}
	return ""
}

func underlyingOf(t types.Type) types.Type {
	if t == nil {
		return nil
	}
	return t.Underlying()
}
