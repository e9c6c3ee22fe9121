package main

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"go/ast"
	"go/scanner"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
)

// A live edit pairs the functions of a file with those of its later versions, by their keys. A key is made from syntax
// alone, since a build does not check the types in function bodies.

// maxContext is how much of the code before a literal goes into its key.
const maxContext = 80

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
	parent      *body      // the nearest enclosing body that is not transient
	ancestors   []ast.Node // of a literal, outermost first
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
	f.findLiterals(t, t.node, t.name, root, nil)

	f.keyLiterals(t, nil, t.key, t.node)
	for _, b := range t.bodies {
		if !b.isTransient {
			f.keyLiterals(t, b, b.key, b.node)
		}
	}
}

// findLiterals adds the function literals inside a node to t.bodies, numbered as in an outline.
func (f sourceFile) findLiterals(t *topLevel, in ast.Node, name string, parent *body, ancestors []ast.Node) {
	count := 0
	ast.Inspect(in, func(n ast.Node) bool {
		if n == nil {
			ancestors = ancestors[:len(ancestors)-1]
			return false
		}
		literal, ok := n.(*ast.FuncLit)
		if !ok {
			ancestors = append(ancestors, n)
			return true
		}
		count++
		b := &body{name: fmt.Sprintf("%s.func%d", name, count), node: literal, signature: literal.Type, block: literal.Body, parent: parent, ancestors: slices.Clone(ancestors)}
		call, _ := ancestors[len(ancestors)-1].(*ast.CallExpr)
		b.isTransient = call != nil && call.Fun == n
		t.bodies = append(t.bodies, b)
		if b.isTransient {
			f.findLiterals(t, literal.Body, b.name, parent, slices.Clone(ancestors))
		} else {
			f.findLiterals(t, literal.Body, b.name, b, nil)
		}
		return false
	})
}

// literalsIn returns the literals that have keys, and are directly inside parent.
func (t *topLevel) literalsIn(parent *body) (literals []*body) {
	for _, b := range t.bodies {
		if b.parent == parent && b.ancestors != nil && !b.isTransient {
			literals = append(literals, b)
		}
	}
	return literals
}

// keyLiterals makes each literal's key from the code before it, such as `mux.HandleFunc("/users",`, so that a literal
// keeps its key as others come and go. Literals with the same code before them are told apart by their order. That
// order holds only while the parent is unchanged, so the parent's digest is in their keys too.
func (f sourceFile) keyLiterals(t *topLevel, parent *body, parentKey string, parentNode ast.Node) {
	literals, counts := t.literalsIn(parent), map[string]int{}
	for _, b := range literals {
		b.key = parentKey + "/" + f.contextOf(b)
		counts[b.key]++
	}
	if len(counts) == len(literals) {
		return
	}
	parentDigest := digestOf(f.tokensWithout(parentNode, literals))
	for i, b := range literals {
		if counts[b.key] > 1 {
			b.key += fmt.Sprintf("#%d@%s", i, parentDigest)
		}
	}
}

func (f sourceFile) contextOf(literal *body) string {
	var start token.Pos
	for _, n := range literal.ancestors {
		switch n.(type) {
		case ast.Stmt, ast.Spec, *ast.KeyValueExpr, *ast.CompositeLit:
			start = n.Pos()
		}
	}
	// All the literals of one list share the code before the first of them, since their places in the list may change.
	first := literal.node.Pos()
	ast.Inspect(literal.ancestors[len(literal.ancestors)-1], func(n ast.Node) bool {
		if _, isLiteral := n.(*ast.FuncLit); isLiteral {
			first = min(first, n.Pos())
		}
		return n != nil && n.Pos() < first
	})
	end := f.offset(first)
	from := max(f.offset(min(max(start, literal.ancestors[0].Pos()), first)), end-maxContext)
	return strings.ToValidUTF8(strings.Join(strings.Fields(string(f.text[from:end])), ""), "")
}

// tokensWithout spells a node without comments and layout, and without the insides of some of its literals.
func (f sourceFile) tokensWithout(n ast.Node, literals []*body) (words []string) {
	var text []byte
	from := f.offset(n.Pos())
	for _, literal := range literals {
		text, from = append(text, f.text[from:f.offset(literal.block.Lbrace)+1]...), f.offset(literal.block.Rbrace)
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
