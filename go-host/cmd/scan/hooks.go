//lint:file-ignore SA1019 the parser's own resolution finds what a literal captures, at a fraction of the cost of go/types

package main

import (
	"go/ast"
	"go/types"
	"slices"
)

// hookedFile says where a file's hooks go. src/host/scanner.ts declares the same types and documents each field.
type hookedFile struct {
	File       string           `json:"file"`
	Text       string           `json:"text"`
	Functions  []hookedFunction `json:"functions"`
	LocalTypes []hookedType     `json:"localTypes,omitempty"`
}

type hookedFunction struct {
	Key         string     `json:"key"`
	Name        string     `json:"name"`
	Line        int        `json:"line"`
	Body        int        `json:"body"`
	HasReceiver bool       `json:"hasReceiver,omitempty"`
	Parameters  []variable `json:"parameters"`
	Results     []variable `json:"results"`
	Bare        bool       `json:"bare,omitempty"`
	Captures    []string   `json:"captures,omitempty"`
	Recovers    bool       `json:"recovers,omitempty"`
}

type variable struct {
	Name  string `json:"name,omitempty"`
	Start int    `json:"start,omitempty"`
	End   int    `json:"end,omitempty"`
}

// A function with one of these directives gets no hook, since a call at its start would break what the directive
// promises.
var fragileDirectives = []string{"//go:nosplit", "//go:norace", "//go:uintptrescapes", "//go:uintptrkeepalive", "//go:cgo_unsafe_args"}

func hooksOf(l *loader, path string, pkg *types.Package, f sourceFile) hookedFile {
	hooked := hookedFile{File: f.positions.Name(), Text: string(f.text), Functions: []hookedFunction{}}
	for _, t := range f.topLevels(path) {
		d, _ := t.node.(*ast.FuncDecl)
		if d != nil && slices.ContainsFunc(fragileDirectives, func(directive string) bool { return hasDirective(d.Doc, directive) }) {
			continue
		}
		hooked.LocalTypes = append(hooked.LocalTypes, typeFinder{f, l.files, pkg}.hookedTypes(t)...)
		for _, b := range t.bodies {
			if hasWrongReturn(b) {
				continue
			}
			hooked.Functions = append(hooked.Functions, hookedFunction{
				Key: b.key, Name: b.name, Line: f.line(b.signature.Pos()), Body: f.offset(b.block.Lbrace) + 1,
				HasReceiver: b.receiver != nil, Parameters: f.variables(b.receiver, b.signature.Params), Results: f.variables(b.signature.Results),
				Bare:     b.signature.Results != nil && !b.signature.Results.Opening.IsValid(),
				Captures: f.capturedNames(b), Recovers: b.callsRecover() && pkg.Scope().Lookup("recover") == nil && !shadowsRecover(b),
			})
		}
	}
	return hooked
}

// hasWrongReturn finds a bare return in a function whose results have no names. Naming the results for the hook would
// hide that compile error.
func hasWrongReturn(b *body) (found bool) {
	if results := b.signature.Results; results.NumFields() > 0 && len(results.List[0].Names) == 0 {
		b.inspectOwn(func(n ast.Node) {
			statement, _ := n.(*ast.ReturnStmt)
			found = found || statement != nil && len(statement.Results) == 0
		})
	}
	return found
}

func shadowsRecover(b *body) (found bool) {
	b.inspectOwn(func(n ast.Node) {
		name, _ := n.(*ast.Ident)
		found = found || name != nil && name.Name == "recover" && name.Obj != nil
	})
	return found
}

func (f sourceFile) variables(lists ...*ast.FieldList) []variable {
	variables := []variable{}
	for _, list := range lists {
		for i := 0; list != nil && i < len(list.List); i++ {
			field := list.List[i]
			if len(field.Names) == 0 {
				variables = append(variables, variable{Start: f.offset(field.Pos()), End: f.offset(field.End())})
			}
			for _, name := range field.Names {
				if at := f.offset(name.Pos()); name.Name == "_" {
					variables = append(variables, variable{Start: at, End: at})
				} else {
					variables = append(variables, variable{Name: name.Name})
				}
			}
		}
	}
	return variables
}

// capturedNames lists the variables that a literal captures. It may list too many: the parser takes a field's name in a
// composite literal for a variable of that name.
func (f sourceFile) capturedNames(b *body) (names []string) {
	if !b.isLiteral() || b.isTransient {
		return nil
	}
	ast.Inspect(b.block, func(n ast.Node) bool {
		name, _ := n.(*ast.Ident)
		if name == nil || name.Obj == nil || name.Obj.Kind != ast.Var || f.Scope.Lookup(name.Name) == name.Obj {
			return true
		}
		if declaration, ok := name.Obj.Decl.(ast.Node); ok && !contains(b.node, declaration.Pos()) && !slices.Contains(names, name.Name) {
			names = append(names, name.Name)
		}
		return true
	})
	return names
}
