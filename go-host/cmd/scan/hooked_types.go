//lint:file-ignore SA1019 a build does not check function bodies, so only the parser has resolved their names

package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A hookedType is a type that a function declares. The build leaves a marker for it, by which a live edit finds the
// compiled type. src/host/scanner.ts documents the fields.
type hookedType struct {
	Name  string `json:"name"`
	At    int    `json:"at"`
	After int    `json:"after"`
}

type typeFinder struct {
	sourceFile
	files *token.FileSet
	pkg   *types.Package
}

// hookedTypes leaves out constraints, since a marker has a pointer to its type.
func (f typeFinder) hookedTypes(t *topLevel) (all []hookedType) {
	ast.Inspect(t.node, func(n ast.Node) bool {
		if statement, ok := n.(*ast.DeclStmt); ok {
			for _, spec := range statement.Decl.(*ast.GenDecl).Specs {
				if spec, ok := spec.(*ast.TypeSpec); ok && definesType(spec) && spec.TypeParams == nil && f.hasValues(spec.Type) {
					all = append(all, hookedType{spec.Name.Name, f.offset(spec.Pos()), f.offset(statement.End())})
				}
			}
		}
		return true
	})
	return all
}

// hasValues is true only of what is certainly not a constraint.
func (f typeFinder) hasValues(x ast.Expr) bool {
	switch x := f.definitionOf(x).(type) {
	case *ast.StructType, *ast.ArrayType, *ast.MapType, *ast.ChanType, *ast.FuncType, *ast.StarExpr:
		return true
	default:
		t := f.underlying(x)
		return t != nil && !types.IsInterface(t) || f.isMethodSet(x)
	}
}

func (f typeFinder) isMethodSet(x ast.Expr) bool {
	x = f.definitionOf(x)
	if written, ok := x.(*ast.InterfaceType); ok {
		return !slices.ContainsFunc(written.Methods.List, func(element *ast.Field) bool {
			return element.Names == nil && !f.isMethodSet(element.Type)
		})
	}
	methods, _ := f.underlying(x).(*types.Interface)
	return methods != nil && methods.IsMethodSet()
}

// definitionOf follows the name of an earlier local type to what that type is declared as.
func (f typeFinder) definitionOf(x ast.Expr) ast.Expr {
	x = ast.Unparen(x)
	if name, ok := x.(*ast.Ident); ok && name.Obj != nil && f.Scope.Lookup(name.Name) != name.Obj {
		if spec, ok := name.Obj.Decl.(*ast.TypeSpec); ok && spec.End() < x.Pos() {
			return f.definitionOf(spec.Type)
		}
	}
	return x
}

// underlying reads a type in the scope of the file. It returns nil if that fails.
func (f typeFinder) underlying(x ast.Expr) types.Type {
	info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}}
	if types.CheckExpr(f.files, f.pkg, f.Name.Pos(), x, info) != nil {
		return nil
	}
	return underlyingOf(info.TypeOf(x))
}
