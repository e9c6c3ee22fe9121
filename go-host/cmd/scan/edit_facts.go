package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"go/version"
	"regexp"
	"slices"
	"strings"
)

// fileFacts are what it takes to compare two versions of a file. src/live/facts.ts documents each field.
type fileFacts struct {
	File                string             `json:"file"`
	PackageName         string             `json:"packageName"`
	Imports             map[string]string  `json:"imports"`
	DotImports          []string           `json:"dotImports"`
	BlankImports        []string           `json:"blankImports"`
	SharesLoopVariables bool               `json:"sharesLoopVariables"`
	Directives          string             `json:"directives"`
	Declarations        []declarationFacts `json:"declarations"`
	Outline             *outline           `json:"outline,omitempty"`
}

type declarationFacts struct {
	Key               string           `json:"key"`
	Name              string           `json:"name"`
	Names             []string         `json:"names"`
	Kind              string           `json:"kind"`
	At                int              `json:"at"`
	Start             int              `json:"start"`
	End               int              `json:"end"`
	Digest            string           `json:"digest"`
	ReceiverEnd       int              `json:"receiverEnd,omitempty"`
	ParametersStart   int              `json:"parametersStart,omitempty"`
	IsGeneric         bool             `json:"isGeneric,omitempty"`
	IsPure            bool             `json:"isPure,omitempty"`
	HidesName         bool             `json:"hidesName,omitempty"`
	ComparesLocalType bool             `json:"comparesLocalType,omitempty"`
	LocalTypes        []localTypeFacts `json:"localTypes,omitempty"`
	FunctionValues    []string         `json:"functionValues,omitempty"`
	Instances         []instanceUse    `json:"instances,omitempty"`
	Functions         []functionFacts  `json:"functions"`
}

type instanceUse struct {
	End int    `json:"end"`
	ID  string `json:"id"`
}

type functionFacts struct {
	Key         string            `json:"key"`
	Name        string            `json:"name"`
	Parent      string            `json:"parent,omitempty"`
	Start       int               `json:"start"`
	Body        int               `json:"body"`
	End         int               `json:"end"`
	Digest      string            `json:"digest"`
	WholeDigest string            `json:"wholeDigest"`
	Context     string            `json:"context"`
	Captures    map[string]string `json:"captures"`
	Recovers    bool              `json:"recovers,omitempty"`
	Lifetime    string            `json:"lifetime,omitempty"`
}

type checkedFile struct {
	sourceFile
	pkg  *types.Package
	info *types.Info
}

func (f checkedFile) facts() fileFacts {
	goVersion, all := f.info.FileVersions[f.File], f.topLevels(f.pkg.Path())
	facts := fileFacts{
		File: f.positions.Name(), PackageName: f.Name.Name, Imports: map[string]string{}, DotImports: []string{}, BlankImports: []string{}, Declarations: []declarationFacts{},
		SharesLoopVariables: goVersion != "" && version.Compare(goVersion, "go1.22") < 0, Directives: f.directives(all),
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
	for _, t := range all {
		if t.group != nil && t.group.Tok == token.CONST {
			facts.Declarations = append(facts.Declarations, f.constants(t)...)
		} else {
			facts.Declarations = append(facts.Declarations, f.declaration(t))
		}
	}
	return facts
}

var directive = regexp.MustCompile(`^//(go:|export | ?\+build )`)

// directives has the comments that the build reads, each with the name that follows it.
func (f checkedFile) directives(all []*topLevel) string {
	var found []string
	for _, group := range f.Comments {
		for _, comment := range group.List {
			if text := comment.Text; directive.MatchString(text) && !strings.HasPrefix(text, "//go:generate") {
				next := slices.IndexFunc(all, func(t *topLevel) bool { return t.node.End() > comment.Pos() })
				if found = append(found, strings.TrimSpace(text)); next >= 0 && comment.Pos() > f.Package {
					found = append(found, all[next].key)
				}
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
				Key: f.pkg.Path() + "." + name.Name, Name: f.Name.Name + "." + name.Name, Names: []string{name.Name}, Kind: "const", Digest: meaningOf(constant),
				At: f.offset(name.Pos()), Start: f.offset(t.group.Pos()), End: f.offset(t.group.End()),
				HidesName: isPredeclared(name.Name), Functions: []functionFacts{},
			})
		}
	}
	return all
}

func isPredeclared(name string) bool { return types.Universe.Lookup(name) != nil }

func (f checkedFile) declaration(t *topLevel) declarationFacts {
	start, end := f.offset(t.node.Pos()), f.offset(t.node.End())
	facts := declarationFacts{Key: t.key, Name: t.name, Names: []string{}, At: start, Start: start, End: end, Functions: []functionFacts{}}
	if d, ok := t.node.(*ast.FuncDecl); ok {
		signature := f.signatureOf(d.Name)
		facts.Kind, facts.Digest, facts.At, facts.ParametersStart = "func", typeText(signature), f.offset(d.Name.Pos()), f.offset(d.Type.Params.Pos())
		if facts.IsGeneric = signature.TypeParams().Len()+signature.RecvTypeParams().Len() > 0; signature.Recv() != nil {
			facts.Kind, facts.ReceiverEnd = "method", f.offset(d.Recv.End())
			facts.Digest += " of " + typeText(signature.Recv().Type())
		} else {
			facts.Names = []string{d.Name.Name}
		}
	} else {
		facts.Kind, facts.Digest = t.group.Tok.String(), f.digest(t.node, t.blocksIn(nil))
	}
	if spec, ok := t.node.(*ast.ValueSpec); ok {
		facts.Start, facts.End = f.offset(t.group.Pos()), f.offset(t.group.End())
		isOneForEach := len(spec.Values) == 0 || len(spec.Values) == len(spec.Names)
		facts.IsPure = isOneForEach && !slices.ContainsFunc(spec.Values, func(x ast.Expr) bool { return !f.isPure(x) })
		for _, name := range spec.Names {
			facts.Names = append(facts.Names, name.Name)
		}
	}
	parents, contexts := parentsIn(t.node), map[*body]string{}
	for _, b := range t.bodies {
		fn := f.function(t, b, parents)
		if !b.isTransient {
			fn.Context = contexts[b.parent]
			contexts[b] = digestOf([]string{fn.Context, f.contextDigest(t, b)})
		}
		facts.Functions = append(facts.Functions, fn)
	}
	facts.HidesName = slices.ContainsFunc(facts.Names, isPredeclared)
	facts.ComparesLocalType, facts.LocalTypes = f.comparesLocalType(parents), f.localTypes(t)
	facts.FunctionValues, facts.Instances = f.functionValues(parents), f.instancesIn(parents)
	return facts
}

func (f checkedFile) instancesIn(nodes map[ast.Node]ast.Node) (uses []instanceUse) {
	for n := range nodes {
		name, _ := n.(*ast.Ident)
		if instance, ok := f.info.Instances[name]; ok && !slices.ContainsFunc(typeArguments(instance), f.hasLocalType) {
			uses = append(uses, instanceUse{f.offset(name.End()), instanceID(instance)})
		}
	}
	return uses
}

func (f checkedFile) signatureOf(name *ast.Ident) *types.Signature {
	if fn, ok := f.info.Defs[name].(*types.Func); ok && fn.Type() != (*types.Signature)(nil) {
		return fn.Type().(*types.Signature)
	}
	return types.NewSignatureType(nil, nil, nil, nil, nil, false)
}

func (f checkedFile) function(t *topLevel, b *body, parents map[ast.Node]ast.Node) functionFacts {
	facts := functionFacts{
		Key: b.key, Name: b.name, Start: f.offset(b.node.Pos()), Body: f.offset(b.block.Lbrace) + 1, End: f.offset(b.node.End()),
		Captures: f.captures(b),
	}
	if b.parent != nil {
		facts.Parent = b.parent.key
	}
	if b.isTransient {
		return facts
	}
	marks := f.marksIn(b.node)
	for _, block := range t.blocksIn(b) {
		marks -= f.marksIn(block)
	}
	facts.Digest, facts.WholeDigest, facts.Recovers = fmt.Sprint(f.digest(b.node, t.blocksIn(b)), "+", marks), f.digest(b.node, nil), b.callsRecover()
	if b.isLiteral() {
		facts.Lifetime = lifetimeFinder{f, t, parents, map[ast.Node]bool{}}.of(b.node).String()
	}
	return facts
}

func (f checkedFile) captures(b *body) map[string]string {
	captures := map[string]string{}
	ast.Inspect(b.block, func(n ast.Node) bool {
		name, _ := n.(*ast.Ident)
		if v, ok := f.info.Uses[name].(*types.Var); ok && f.isLocal(v) && !contains(b.node, v.Pos()) {
			captures[name.Name] = typeText(v.Type())
		}
		return true
	})
	return captures
}

// contextDigest is of all that decides when a function makes each of its literals, where the closures go, and what their
// variables hold. So a constant counts only if the function's own code uses it.
func (f checkedFile) contextDigest(t *topLevel, b *body) string {
	left := append(t.blocksIn(b), constantDeclarations(b.node, t.blocksIn(b))...)
	slices.SortFunc(left, func(x, y ast.Node) int { return cmp.Compare(x.Pos(), y.Pos()) })
	return f.digest(b.node, left)
}

// constantDeclarations lists the const statements in a node, apart from those in some of its blocks.
func constantDeclarations(node ast.Node, except []ast.Node) (found []ast.Node) {
	inspectExcept(node, except, func(n ast.Node) bool {
		statement, _ := n.(*ast.DeclStmt)
		if statement != nil && statement.Decl.(*ast.GenDecl).Tok == token.CONST {
			found = append(found, n)
			return false
		}
		return true
	})
	return found
}

func inspectExcept(node ast.Node, except []ast.Node, visit func(ast.Node) bool) {
	ast.Inspect(node, func(n ast.Node) bool { return !slices.Contains(except, n) && visit(n) })
}

// digest changes when the meaning of a node does, apart from some of its parts, given that the package's own declarations
// are the same.
func (f checkedFile) digest(node ast.Node, without []ast.Node) string {
	words := f.tokensWithout(node, without)
	inspectExcept(node, without, func(n ast.Node) bool {
		name, _ := n.(*ast.Ident)
		object := f.info.Uses[name]
		_, isConstant := object.(*types.Const)
		switch {
		case object == nil || object.Pkg() == nil:
		case isConstant || f.isLocal(object) && !contains(node, object.Pos()):
			words = append(words, meaningOf(object))
		case object.Pkg() != f.pkg:
			words = append(words, object.Pkg().Path())
		}
		return true
	})
	return digestOf(words)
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

func (f checkedFile) marksIn(n ast.Node) int {
	start := n.Pos()
	if d, ok := n.(*ast.FuncDecl); ok && d.Doc != nil {
		start = d.Doc.Pos()
	}
	return strings.Count(string(f.text[f.offset(start):f.offset(n.End())]), markComment)
}
