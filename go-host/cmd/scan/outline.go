package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// An outline says where a file's code can be stopped, and what is in scope there. Offsets are in bytes.
// src/instrument/outline.ts declares the same types and documents each field.
type outline struct {
	File      string             `json:"file"`
	Package   string             `json:"package"`
	Imports   map[string]string  `json:"imports"`
	Functions []*functionOutline `json:"functions"`
	// StrayMarks are the lines of the marks that are in no function.
	StrayMarks []int `json:"strayMarks"`
	// These are set only if the request asks for flows.
	Flows       []*flow `json:"flows,omitempty"`
	IsGenerated bool    `json:"isGenerated,omitempty"`
}

type functionOutline struct {
	Name      string   `json:"name"`
	Outermost int      `json:"outermost"`
	EndLine   int      `json:"endLine"`
	Slots     []slot   `json:"slots"`
	Results   []int    `json:"results"`
	Sites     []site   `json:"sites"`
	Unnamed   []extent `json:"unnamed"`
	Bare      bool     `json:"bare"`
	Defers    []int    `json:"defers"`
}

type extent struct {
	Start int `json:"start"`
	End   int `json:"end"`
	Slot  int `json:"slot"`
}

type slot struct {
	symbol
	Outer    int  `json:"outer"`
	IsUnused bool `json:"isUnused,omitempty"`
}

type site struct {
	Kind   string `json:"kind"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
	Scope  int    `json:"scope"`

	Form     string `json:"form"`
	Offsets  []int  `json:"offsets"`
	Binds    []int  `json:"binds"`
	Block    int    `json:"block"`
	Declares string `json:"declares,omitempty"`
	Mark     bool   `json:"mark,omitempty"`
}

// markComment is a mark: a breakpoint written in the source. A call of instructor.Pry is also a mark.
const markComment = "//instructor:pry"

type outliner struct {
	*outline
	file   *token.File
	info   *types.Info
	marks  []token.Pos // marks not yet assigned to a site
	blocks int
}

func outlineOf(l *loader, pkg *types.Package, info *types.Info, file *ast.File) *outline {
	o := outliner{file: l.files.File(file.FileStart), info: info}
	o.outline = &outline{File: o.file.Name(), Package: pkg.Path(), Imports: map[string]string{}, Functions: []*functionOutline{}, StrayMarks: []int{}}
	for _, spec := range file.Imports {
		if name := info.PkgNameOf(spec); name != nil && name.Name() != "_" {
			o.Imports[name.Name()] = name.Imported().Path()
		}
	}
	for _, group := range file.Comments {
		for _, comment := range group.List {
			if strings.Fields(comment.Text)[0] == markComment {
				o.marks = append(o.marks, comment.Pos())
			}
		}
	}

	for _, declaration := range file.Decls {
		switch d := declaration.(type) {
		case *ast.FuncDecl:
			if d.Body != nil && d.Name.Name != "_" && !hasDirective(d.Doc, "//go:nosplit") {
				entry := o.function(nil, pkg.Name()+"."+functionName(d), d.Recv, d.Type, d.Body)
				entry.Sites[0].Mark = d.Doc != nil && o.takeMarks(d.Doc.Pos(), d.Pos())
			}
		default:
			(&walker{outliner: &o, name: pkg.Name() + ".init", scope: -1}).outlineLiterals(d)
		}
	}
	for _, mark := range o.marks {
		o.StrayMarks = append(o.StrayMarks, o.position(mark).Line)
	}
	return o.outline
}

func hasDirective(doc *ast.CommentGroup, directive string) bool {
	return doc != nil && slices.ContainsFunc(doc.List, func(c *ast.Comment) bool { return c.Text == directive })
}

// functionName formats a function's name like a stack trace: F, T.M or (*T).M.
func functionName(d *ast.FuncDecl) string {
	if d.Recv == nil || len(d.Recv.List) == 0 {
		return d.Name.Name
	}
	receiver, _, _ := strings.Cut(types.ExprString(d.Recv.List[0].Type), "[")
	if strings.HasPrefix(receiver, "*") {
		receiver = "(" + receiver + ")"
	}
	return receiver + "." + d.Name.Name
}

func (o *outliner) position(pos token.Pos) token.Position { return o.file.PositionFor(pos, false) }

// takeMarks removes the unassigned marks in [from, to), and reports whether there were any.
func (o *outliner) takeMarks(from, to token.Pos) bool {
	count := len(o.marks)
	o.marks = slices.DeleteFunc(o.marks, func(mark token.Pos) bool { return from <= mark && mark < to })
	return len(o.marks) < count
}

// function outlines a declared function, or a literal inside the code that outer is walking.
func (o *outliner) function(outer *walker, name string, receiver *ast.FieldList, signature *ast.FuncType, body *ast.BlockStmt) *functionOutline {
	fn := &functionOutline{
		Name: name, Outermost: len(o.Functions), EndLine: o.position(body.End()).Line,
		Slots: []slot{}, Results: []int{}, Unnamed: []extent{}, Defers: []int{},
	}
	o.Functions = append(o.Functions, fn)
	w := &walker{outliner: o, fn: fn, name: name, scope: -1}
	if outer != nil && outer.fn != nil {
		fn.Outermost = outer.fn.Outermost
		mentioned := namesIn(body)
		for _, captured := range outer.visibleSlots() {
			index := w.addSlot(captured.symbol)
			fn.Slots[index].IsUnused = captured.Kind == "var" && !mentioned[captured.Name]
		}
	}

	for _, fields := range []*ast.FieldList{signature.TypeParams, receiver, signature.Params} {
		if fields != nil {
			w.declareFields(fields, fields == receiver)
		}
	}
	if signature.Results != nil {
		w.results(signature.Results)
	}
	w.addSite("call", "statement", signature.Pos(), body.Lbrace+1)

	w.statements(body.List, body.Lbrace, body.Rbrace, signature.Results.NumFields() == 0)
	return fn
}

func namesIn(body *ast.BlockStmt) map[string]bool {
	names := map[string]bool{}
	ast.Inspect(body, func(n ast.Node) bool {
		if name, ok := n.(*ast.Ident); ok {
			names[name.Name] = true
		}
		return true
	})
	return names
}

// A walker goes through one function, keeping track of its scopes.
type walker struct {
	*outliner
	fn       *functionOutline
	name     string
	literals int
	scope    int   // the innermost slot
	unbound  []int // slots in scope that the next site must bind
	loops    []*loop
}

// addSlot brings a name into scope, and returns its slot.
func (w *walker) addSlot(s symbol) int {
	w.fn.Slots = append(w.fn.Slots, slot{symbol: s, Outer: w.scope})
	w.scope = len(w.fn.Slots) - 1
	w.unbound = append(slices.Clip(w.unbound), w.scope)
	return w.scope
}

func (w *walker) declare(names ...*ast.Ident) {
	for _, name := range names {
		if object := w.info.Defs[name]; object != nil && name.Name != "_" {
			w.addSlot(symbolOf(object))
		}
	}
}

// declareFields declares the names of a parameter list and, for a receiver, those of its type parameters.
func (w *walker) declareFields(fields *ast.FieldList, isReceiver bool) {
	for _, field := range fields.List {
		w.declare(field.Names...)
		ast.Inspect(field.Type, func(n ast.Node) bool {
			if name, ok := n.(*ast.Ident); ok {
				w.declare(name)
			}
			return isReceiver
		})
	}
}

// results declares the results. Results with no name get a slot too, so that a return can show them.
func (w *walker) results(fields *ast.FieldList) {
	w.fn.Bare = !fields.Opening.IsValid()
	addUnnamed := func(from, to token.Pos) {
		w.fn.Unnamed = append(w.fn.Unnamed, extent{w.file.Offset(from), w.file.Offset(to), w.addSlot(symbol{Kind: "var"})})
	}
	for _, field := range fields.List {
		if len(field.Names) == 0 {
			addUnnamed(field.Pos(), field.End())
			w.fn.Results = append(w.fn.Results, w.scope)
		}
		for _, name := range field.Names {
			if name.Name == "_" {
				addUnnamed(name.Pos(), name.Pos())
			} else {
				w.addSlot(symbol{Kind: "var", Name: name.Name})
			}
			w.fn.Results = append(w.fn.Results, w.scope)
		}
	}
}

// visibleSlots lists the names in scope that are not shadowed, outermost first.
func (w *walker) visibleSlots() (slots []slot) {
	seen := map[string]bool{"": true}
	for i := w.scope; i >= 0; i = w.fn.Slots[i].Outer {
		if s := w.fn.Slots[i]; !seen[s.Name] {
			seen[s.Name], slots = true, append(slots, s)
		}
	}
	slices.Reverse(slots)
	return slots
}

// addSite adds a site. The user sees it at reported, and its code goes in at each inserted position.
// The result is valid only until the next call.
func (w *walker) addSite(kind, form string, reported token.Pos, inserted ...token.Pos) *site {
	at := w.position(reported)
	s := site{Kind: kind, Form: form, Line: at.Line, Column: at.Column, Scope: w.scope, Binds: []int{}, Offsets: []int{}}
	visible := map[string]int{}
	for i := w.scope; i >= 0 && len(w.unbound) > 0 && i >= w.unbound[0]; i = w.fn.Slots[i].Outer {
		name := w.fn.Slots[i].Name
		if visible[name]++; slices.Contains(w.unbound, i) && (name == "" || visible[name] == 1) {
			s.Binds = append(s.Binds, i)
		}
	}
	for _, pos := range inserted {
		s.Offsets = append(s.Offsets, w.file.Offset(pos))
	}
	w.unbound = nil
	w.fn.Sites = append(w.fn.Sites, s)
	return &w.fn.Sites[len(w.fn.Sites)-1]
}

// outlineLiterals outlines the outermost function literals in nodes. The walker of each literal finds the literals
// nested in it.
func (w *walker) outlineLiterals(nodes ...ast.Node) {
	for _, node := range nodes {
		if node == nil {
			continue
		}
		ast.Inspect(node, func(n ast.Node) bool {
			literal, ok := n.(*ast.FuncLit)
			if ok {
				w.literals++
				w.function(w, w.name+".func"+strconv.Itoa(w.literals), nil, literal.Type, literal.Body)
			}
			return !ok
		})
	}
}
