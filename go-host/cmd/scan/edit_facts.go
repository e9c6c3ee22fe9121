package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"go/version"
	"slices"
	"strings"
)

// fileFacts are what it takes to compare two versions of a file. src/live/facts.ts documents each field.
type fileFacts struct {
	File                string             `json:"file"`
	Imports             map[string]string  `json:"imports"`
	DotImports          []string           `json:"dotImports"`
	BlankImports        []string           `json:"blankImports"`
	SharesLoopVariables bool               `json:"sharesLoopVariables"`
	Directives          string             `json:"directives"`
	Declarations        []declarationFacts `json:"declarations"`
}

type declarationFacts struct {
	Key               string          `json:"key"`
	Name              string          `json:"name"`
	Kind              string          `json:"kind"`
	At                int             `json:"at"`
	Start             int             `json:"start"`
	End               int             `json:"end"`
	Digest            string          `json:"digest"`
	ReceiverEnd       int             `json:"receiverEnd,omitempty"`
	ParametersStart   int             `json:"parametersStart,omitempty"`
	IsGeneric         bool            `json:"isGeneric,omitempty"`
	IsPredeclared     bool            `json:"isPredeclared,omitempty"`
	ComparesLocalType bool            `json:"comparesLocalType,omitempty"`
	LocalTypes        string          `json:"localTypes"`
	Marks             int             `json:"marks"`
	Functions         []functionFacts `json:"functions"`
}

type functionFacts struct {
	Key           string            `json:"key"`
	Name          string            `json:"name"`
	Parent        string            `json:"parent,omitempty"`
	Start         int               `json:"start"`
	End           int               `json:"end"`
	Digest        string            `json:"digest"`
	Signature     string            `json:"signature"`
	Captures      map[string]string `json:"captures"`
	Recovers      bool              `json:"recovers,omitempty"`
	UsesOuterType bool              `json:"usesOuterType,omitempty"`
	IsKept        bool              `json:"isKept,omitempty"`
}

type checkedFile struct {
	sourceFile
	pkg  *types.Package
	info *types.Info
}

func (f checkedFile) facts() fileFacts {
	goVersion := f.info.FileVersions[f.File]
	facts := fileFacts{
		File: f.positions.Name(), Imports: map[string]string{}, DotImports: []string{}, BlankImports: []string{}, Declarations: []declarationFacts{},
		SharesLoopVariables: goVersion != "" && version.Compare(goVersion, "go1.22") < 0, Directives: f.directives(),
	}
	for _, spec := range f.Imports {
		switch name := f.info.PkgNameOf(spec); {
		case name == nil:
		case name.Name() == ".":
			facts.DotImports = append(facts.DotImports, name.Imported().Path())
		case name.Name() == "_":
			facts.BlankImports = append(facts.BlankImports, name.Imported().Path())
		default:
			facts.Imports[name.Name()] = name.Imported().Path()
		}
	}
	for _, t := range f.topLevels(f.pkg.Path()) {
		if t.group != nil && t.group.Tok == token.CONST {
			facts.Declarations = append(facts.Declarations, f.constants(t)...)
		} else {
			facts.Declarations = append(facts.Declarations, f.declaration(t))
		}
	}
	return facts
}

// directives has the comments that the build reads.
func (f checkedFile) directives() string {
	var found []string
	for _, group := range f.Comments {
		for _, comment := range group.List {
			if text := comment.Text; strings.HasPrefix(text, "//go:") && !strings.HasPrefix(text, "//go:generate") || strings.HasPrefix(text, "//export ") {
				found = append(found, strings.TrimSpace(text))
			}
		}
	}
	for _, declaration := range f.Decls {
		if group, ok := declaration.(*ast.GenDecl); ok && group.Tok == token.IMPORT {
			for _, spec := range group.Specs {
				if spec := spec.(*ast.ImportSpec); spec.Path.Value == `"C"` {
					found = append(found, group.Doc.Text(), spec.Doc.Text())
				}
			}
		}
	}
	return strings.Join(found, "\n")
}

// constants compares constants by value and not by text, since adding a line to a group may change the others' values.
func (f checkedFile) constants(t *topLevel) (all []declarationFacts) {
	for _, name := range t.node.(*ast.ValueSpec).Names {
		if constant, ok := f.info.Defs[name].(*types.Const); ok && name.Name != "_" {
			all = append(all, declarationFacts{
				Key: f.pkg.Path() + "." + name.Name, Name: f.Name.Name + "." + name.Name, Kind: "const", Digest: meaningOf(constant),
				At: f.offset(name.Pos()), Start: f.offset(t.group.Pos()), End: f.offset(t.group.End()),
				IsPredeclared: types.Universe.Lookup(name.Name) != nil, Functions: []functionFacts{},
			})
		}
	}
	return all
}

func (f checkedFile) declaration(t *topLevel) declarationFacts {
	start, end := f.offset(t.node.Pos()), f.offset(t.node.End())
	facts := declarationFacts{Key: t.key, Name: t.name, At: start, Start: start, End: end, Marks: f.marksIn(t.node), Functions: []functionFacts{}}
	if d, ok := t.node.(*ast.FuncDecl); ok {
		signature := f.signatureOf(d.Name)
		facts.Kind, facts.Digest, facts.At, facts.ParametersStart = "func", typeText(signature), f.offset(d.Name.Pos()), f.offset(d.Type.Params.Pos())
		facts.IsGeneric = signature.TypeParams().Len()+signature.RecvTypeParams().Len() > 0
		if facts.IsPredeclared = d.Recv == nil && types.Universe.Lookup(d.Name.Name) != nil; signature.Recv() != nil {
			facts.Kind, facts.ReceiverEnd = "method", f.offset(d.Recv.End())
			facts.Digest += " of " + typeText(signature.Recv().Type())
		}
	} else {
		facts.Kind, facts.Digest = t.group.Tok.String(), f.digest(t.node, t.literalsIn(nil))
	}
	for _, b := range t.bodies {
		facts.Functions = append(facts.Functions, f.function(t, b))
	}
	facts.ComparesLocalType, facts.LocalTypes = f.comparesLocalType(t.node), f.localTypes(t)
	return facts
}

func (f checkedFile) signatureOf(name *ast.Ident) *types.Signature {
	if fn, ok := f.info.Defs[name].(*types.Func); ok && fn.Type() != (*types.Signature)(nil) {
		return fn.Type().(*types.Signature)
	}
	return types.NewSignatureType(nil, nil, nil, nil, nil, false)
}

func (f checkedFile) function(t *topLevel, b *body) functionFacts {
	facts := functionFacts{Key: b.key, Name: b.name, Start: f.offset(b.node.Pos()), End: f.offset(b.node.End()), Captures: map[string]string{}}
	if b.isTransient {
		return facts
	}
	facts.Digest, facts.Recovers = f.digest(b.node, t.literalsIn(b)), b.callsRecover()
	literal, isLiteral := b.node.(*ast.FuncLit)
	if !isLiteral {
		return facts
	}
	if b.parent != nil {
		facts.Parent = b.parent.key
	}
	facts.Signature, facts.IsKept = typeText(f.info.TypeOf(literal)), f.isKept(b)
	ast.Inspect(literal, func(n ast.Node) bool {
		if name, ok := n.(*ast.Ident); ok {
			if v, ok := f.info.Uses[name].(*types.Var); ok && f.isLocal(v) && !contains(literal, v.Pos()) {
				facts.Captures[name.Name] = typeText(v.Type())
			}
		}
		if x, ok := n.(ast.Expr); ok {
			facts.UsesOuterType = facts.UsesOuterType || f.hasLocalType(f.info.TypeOf(x), literal)
		}
		return true
	})
	return facts
}

// digest changes when the meaning of a node does, given that the package's own declarations are the same.
func (f checkedFile) digest(node ast.Node, without []*body) string {
	words := f.tokensWithout(node, without)
	ast.Inspect(node, func(n ast.Node) bool {
		if name, ok := n.(*ast.Ident); ok {
			if object := f.info.Uses[name]; object != nil && object.Pkg() != nil && object.Pkg() != f.pkg {
				words = append(words, object.Pkg().Path())
			} else if object != nil && f.isLocal(object) && !contains(node, object.Pos()) {
				words = append(words, meaningOf(object))
			}
		}
		return !slices.ContainsFunc(without, func(b *body) bool { return n == b.block })
	})
	marks := f.marksIn(node)
	for _, b := range without {
		marks -= f.marksIn(b.block)
	}
	return digestOf(append(words, fmt.Sprint(marks)))
}

func meaningOf(object types.Object) string {
	if constant, ok := object.(*types.Const); ok {
		return typeText(constant.Type()) + " " + constant.Val().ExactString()
	}
	return typeText(object.Type()) + " " + typeText(object.Type().Underlying())
}

// typeText leaves out the names of a function's parameters and results.
func typeText(t types.Type) string {
	signature, isFunc := t.(*types.Signature)
	if !isFunc {
		return types.TypeString(types.Unalias(t), nil)
	}
	text := fmt.Sprint(signature.Variadic())
	for _, tuple := range []*types.Tuple{signature.Params(), signature.Results()} {
		for i := range tuple.Len() {
			text += ", " + typeText(tuple.At(i).Type())
		}
		text += ";"
	}
	return text
}

// isKept reports whether a literal is returned, stored or sent, rather than passed to a call or given to a new variable.
func (f checkedFile) isKept(literal *body) bool {
	for i := len(literal.ancestors) - 1; i >= 0; i-- {
		switch n := literal.ancestors[i].(type) {
		case *ast.ParenExpr:
		case *ast.CallExpr:
			name, _ := n.Fun.(*ast.Ident)
			if !f.info.Types[n.Fun].IsType() && (name == nil || name.Name != "append") {
				return false
			}
		case *ast.AssignStmt:
			return n.Tok != token.DEFINE
		case *ast.ValueSpec:
			return false
		default:
			return true
		}
	}
	return true
}

func (f checkedFile) marksIn(n ast.Node) int {
	start := n.Pos()
	if d, ok := n.(*ast.FuncDecl); ok && d.Doc != nil {
		start = d.Doc.Pos()
	}
	text := string(f.text[f.offset(start):f.offset(n.End())])
	return strings.Count(text, markComment) + strings.Count(text, ".Pry()")
}
