package main

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"go/ast"
	"go/scanner"
	"go/token"
	"path/filepath"
	"strings"
)

// A live edit pairs the functions of a file with those of its later versions, by their keys. A key is made from syntax
// alone, since a build does not check the types in function bodies. A literal's key is only its position in the function
// around it, so two versions of a literal must have the same context too (edit_facts.go).

// A topLevel is a function, or one line of a declaration of types, variables or constants.
type topLevel struct {
	key, name string
	node      ast.Node
	group     *ast.GenDecl // nil for a function
	bodies    []*body      // outermost first
}

// A body is a declared function or a literal.
type body struct {
	key, name string
	node      ast.Node
	receiver  *ast.FieldList
	signature *ast.FuncType
	block     *ast.BlockStmt
	// isTransient is for a literal that is called where it stands. It counts as part of its parent, and has no key.
	isTransient bool
	parent      *body // the nearest enclosing body that is not transient
}

func (b *body) isLiteral() bool {
	_, ok := b.node.(*ast.FuncLit)
	return ok
}

type sourceFile struct {
	*ast.File
	positions *token.File
	text      []byte
}

func (f sourceFile) offset(pos token.Pos) int { return f.positions.Offset(pos) }
func (f sourceFile) line(pos token.Pos) int   { return f.positions.PositionFor(pos, false).Line }

func (f sourceFile) topLevels(path string) (all []*topLevel) {
	repeats := map[string]int{}
	add := func(name string, node ast.Node, group *ast.GenDecl) {
		t := &topLevel{key: path + "." + strings.NewReplacer("(*", "", ")", "").Replace(name), name: f.Name.Name + "." + name, node: node, group: group}
		if name == "init" || strings.HasSuffix("."+name, "._") { // a package may have many
			repeats[name]++
			t.key += fmt.Sprintf("@%s#%d", filepath.Base(f.positions.Name()), repeats[name])
		}
		f.findBodies(t)
		all = append(all, t)
	}
	for _, declaration := range f.Decls {
		switch d := declaration.(type) {
		case *ast.FuncDecl:
			add(functionName(d), d, nil)
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch spec := spec.(type) {
				case *ast.TypeSpec:
					add(spec.Name.Name, spec, d)
				case *ast.ValueSpec:
					add(spec.Names[0].Name, spec, d)
				}
			}
		}
	}
	return all
}

func (f sourceFile) findBodies(t *topLevel) {
	var root *body
	if d, ok := t.node.(*ast.FuncDecl); ok && d.Body != nil {
		root = &body{key: t.key, name: t.name, node: d, receiver: d.Recv, signature: d.Type, block: d.Body}
		t.bodies = append(t.bodies, root)
	}
	f.findLiterals(t, t.node, t.name, root)

	counts := map[*body]int{}
	for _, b := range t.bodies {
		if b != root && !b.isTransient {
			counts[b.parent]++
			if b.key = t.key; b.parent != nil {
				b.key = b.parent.key
			}
			b.key += fmt.Sprintf("/%d", counts[b.parent])
		}
	}
}

// findLiterals adds the function literals inside a node to t.bodies, numbered as in an outline.
func (f sourceFile) findLiterals(t *topLevel, in ast.Node, name string, parent *body) {
	count, called := 0, ast.Node(nil)
	ast.Inspect(in, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok {
			called = call.Fun
		}
		literal, ok := n.(*ast.FuncLit)
		if !ok {
			return true
		}
		count++
		b := &body{name: fmt.Sprintf("%s.func%d", name, count), node: literal, signature: literal.Type, block: literal.Body, parent: parent, isTransient: n == called}
		if t.bodies = append(t.bodies, b); b.isTransient {
			f.findLiterals(t, literal.Body, b.name, parent)
		} else {
			f.findLiterals(t, literal.Body, b.name, b)
		}
		return false
	})
}

// blocksIn returns the blocks of the literals that have keys, and are directly inside parent.
func (t *topLevel) blocksIn(parent *body) (blocks []ast.Node) {
	for _, b := range t.bodies {
		if b.parent == parent && b.isLiteral() && !b.isTransient {
			blocks = append(blocks, b.block)
		}
	}
	return blocks
}

// tokensWithout spells a node without comments and layout, and without some of its parts, which must be in order.
func (f sourceFile) tokensWithout(n ast.Node, parts []ast.Node) (words []string) {
	var text []byte
	from := f.offset(n.Pos())
	for _, part := range parts {
		text, from = append(append(text, f.text[from:f.offset(part.Pos())]...), " _ "...), f.offset(part.End())
	}
	text = append(text, f.text[from:f.offset(n.End())]...)

	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(text)), text, nil, 0)
	for {
		_, kind, word := s.Scan()
		if last := len(words) - 1; (kind == token.RBRACE || kind == token.RPAREN) && (words[last] == ";" || words[last] == ",") {
			words = words[:last]
		}
		if kind == token.EOF {
			return words
		} else if !kind.IsLiteral() {
			word = kind.String()
		}
		words = append(words, word)
	}
}

func digestOf(words []string) string {
	sum := sha256.Sum256([]byte(strings.Join(words, "\x00")))
	return hex.EncodeToString(sum[:9])
}

// inspectOwn visits a body's code, but not that of the literals in it.
func (b *body) inspectOwn(visit func(ast.Node)) {
	ast.Inspect(b.block, func(n ast.Node) bool {
		_, isLiteral := n.(*ast.FuncLit)
		if !isLiteral {
			visit(n)
		}
		return !isLiteral
	})
}

func (b *body) callsRecover() (found bool) {
	b.inspectOwn(func(n ast.Node) {
		if call, ok := n.(*ast.CallExpr); ok && len(call.Args) == 0 {
			name, _ := ast.Unparen(call.Fun).(*ast.Ident)
			found = found || name != nil && name.Name == "recover"
		}
	})
	return found
}

func contains(n ast.Node, pos token.Pos) bool { return n.Pos() <= pos && pos < n.End() }

// parentsIn maps each node inside root to the nearest node around it that is not a pair of parentheses.
func parentsIn(root ast.Node) map[ast.Node]ast.Node {
	parents, path := map[ast.Node]ast.Node{}, []ast.Node{nil}
	ast.Inspect(root, func(n ast.Node) bool {
		if n == nil {
			path = path[:len(path)-1]
			return false
		}
		parents[n] = path[len(path)-1]
		if _, isParen := n.(*ast.ParenExpr); isParen {
			n = parents[n]
		}
		path = append(path, n)
		return true
	})
	return parents
}

// is reports whether x is n, perhaps in parentheses.
func is(x ast.Expr, n ast.Node) bool { return ast.Unparen(x) == n }
