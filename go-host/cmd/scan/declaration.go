package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
)

// A symbolName names a package (no Name), one of its members, or a field or method of one of its types.
type symbolName struct {
	Package  string `json:"package"`
	Receiver string `json:"receiver,omitempty"`
	Name     string `json:"name"`
}

type declaration struct {
	// Elsewhere is set, and nothing else, if the name is promoted from a type of another package.
	Elsewhere *symbolName `json:"elsewhere,omitempty"`

	Signature string   `json:"signature"`
	Doc       string   `json:"doc"`
	Source    string   `json:"source"`
	File      string   `json:"file"`
	Start     position `json:"start"`
	End       position `json:"end"`
	Locals    []local  `json:"locals"`
}

type position struct {
	Line   int `json:"line"`
	Column int `json:"column"`
}

type local struct {
	Name string `json:"name"`
	Type string `json:"type"`
}

func declarationOf(l *loader, s source, name symbolName) (declaration, error) {
	files := l.parse(s, parser.ParseComments)
	found := declaration{Locals: []local{}}
	if name.Name == "" {
		for _, file := range files {
			found.Doc += file.Doc.Text()
		}
		return found, nil
	}

	info := &types.Info{Defs: map[*ast.Ident]types.Object{}}
	pkg := l.check(s, files, info, info != nil)
	object, owner := lookupSymbol(pkg, name)
	if object == nil {
		return found, fmt.Errorf("%s is not in the source of %s; has it changed?", name.Name, s.Path)
	}
	if object.Pkg() != pkg && owner != nil && owner.Pkg() != nil {
		found.Elsewhere = &symbolName{Package: owner.Pkg().Path(), Receiver: owner.Name(), Name: name.Name}
		return found, nil
	}
	node, doc := enclosingDeclaration(files, object.Pos())
	if node == nil {
		return found, fmt.Errorf("%s has no source", name.Name)
	}

	qualify := func(other *types.Package) string {
		if other == pkg {
			return ""
		}
		return other.Name()
	}
	start, end := l.files.PositionFor(node.Pos(), false), l.files.PositionFor(node.End(), false)
	text, err := l.readFile(start.Filename)
	if err != nil {
		return found, err
	}
	found.Signature, found.Doc, found.File = types.ObjectString(object, qualify), doc.Text(), start.Filename
	found.Start, found.End = position{start.Line, start.Column}, position{end.Line, end.Column}
	found.Source = string(text[start.Offset-start.Column+1 : end.Offset])
	if _, isType := object.(*types.TypeName); isType {
		found.Signature = found.Source
	}
	if fn, ok := node.(*ast.FuncDecl); ok && fn.Body != nil {
		found.Signature = string(text[start.Offset:l.files.PositionFor(fn.Type.End(), false).Offset])
		ast.Inspect(fn.Body, func(n ast.Node) bool {
			ident, _ := n.(*ast.Ident)
			if v, ok := info.Defs[ident].(*types.Var); ok && !v.IsField() && v.Name() != "_" {
				if l := (local{v.Name(), types.TypeString(v.Type(), qualify)}); !slices.Contains(found.Locals, l) {
					found.Locals = append(found.Locals, l)
				}
			}
			return true
		})
	}
	return found, nil
}

// lookupSymbol returns the object and, for a field or method, the named type that declares it.
func lookupSymbol(pkg *types.Package, name symbolName) (object types.Object, owner *types.TypeName) {
	if name.Receiver == "" {
		return pkg.Scope().Lookup(name.Name), nil
	}
	receiver := pkg.Scope().Lookup(name.Receiver)
	if receiver == nil {
		return nil, nil
	}
	t := receiver.Type()
	object, path, _ := types.LookupFieldOrMethod(t, true, pkg, name.Name)
	if fn, ok := object.(*types.Func); ok {
		t, path = fn.Type().(*types.Signature).Recv().Type(), nil
	}
	for _, i := range path[:max(len(path)-1, 0)] {
		t = pointee(t).Underlying().(*types.Struct).Field(i).Type()
	}
	if named, ok := pointee(t).(*types.Named); ok {
		owner = named.Obj()
	}
	return object, owner
}

func pointee(t types.Type) types.Type {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	return types.Unalias(t)
}

// enclosingDeclaration finds the declaration whose name is at pos, and its comment.
func enclosingDeclaration(files []*ast.File, pos token.Pos) (found ast.Node, doc *ast.CommentGroup) {
	var group *ast.GenDecl
	for _, file := range files {
		ast.Inspect(file, func(n ast.Node) bool {
			if n == nil || pos < n.Pos() || n.End() <= pos {
				return false
			}
			switch n := n.(type) {
			case *ast.FuncDecl:
				found, doc = n, n.Doc
			case *ast.GenDecl:
				found, doc, group = n, n.Doc, n
			case *ast.Field:
				found, doc = n, firstComment(n.Doc, n.Comment)
			case *ast.TypeSpec:
				if doc = firstComment(n.Doc, n.Comment, doc); group.Lparen.IsValid() {
					found = n
				}
			case *ast.ValueSpec:
				if doc = firstComment(n.Doc, n.Comment, doc); group.Lparen.IsValid() {
					found = n
				}
			}
			return true
		})
	}
	return found, doc
}

func firstComment(comments ...*ast.CommentGroup) *ast.CommentGroup {
	for _, comment := range comments {
		if comment != nil {
			return comment
		}
	}
	return nil
}
