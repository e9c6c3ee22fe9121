package main

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// instancesOf lists the instances of generics that a package uses, and that the package's symbol table could name.
// Checking function bodies is slow, so instancesOf checks only the bodies that mention the name of some generic.
func instancesOf(l *loader, s source, pkg *types.Package, files []*ast.File, info *types.Info) []symbol {
	if info.Defs == nil {
		own, imported := l.genericNames(pkg), map[string]bool{}
		for _, dependency := range pkg.Imports() {
			for name := range l.genericNames(dependency) {
				imported[name] = imported[name] || token.IsExported(strings.TrimPrefix(name, "."))
			}
		}
		if reduced, hasBodies := withGenericBodies(files, own, imported); hasBodies {
			info = newInfo()
			pkg = l.checkAside(s, reduced, info, true)
		}
	}

	var names []*ast.Ident
	for name := range info.Instances {
		if l.errorsIn == "" || l.files.Position(name.Pos()).Filename == l.errorsIn {
			names = append(names, name)
		}
	}
	slices.SortFunc(names, func(a, b *ast.Ident) int { return cmp.Compare(a.Pos(), b.Pos()) })
	var rows []symbol
	seen := map[string]bool{}
	var add func(generic types.Object, instance types.Instance)
	add = func(generic types.Object, instance types.Instance) {
		row, ok := instanceRow(pkg, generic, instance)
		if !ok || seen[row.Exact] || len(row.Exact) > maxInstanceText {
			return
		}
		seen[row.Exact], rows = true, append(append(rows, row), hiddenMethodRows(pkg, instance.Type)...)
		// The code can have a Set[string] that it never names, as the result of NewSet[string].
		walkType(instance.Type.Underlying(), func(part types.Type) bool {
			if named, ok := part.(*types.Named); ok && named.Obj().Pkg() == pkg && named.TypeArgs().Len() > 0 {
				add(named.Obj(), types.Instance{TypeArgs: named.TypeArgs(), Type: named})
			}
			return true
		})
	}
	for _, name := range names {
		add(info.Uses[name], info.Instances[name])
	}
	return rows
}

// maxInstanceText ends the instances of a type that expands for ever, which Go rejects.
const maxInstanceText = 4000

func typeArguments(instance types.Instance) (arguments []types.Type) {
	for i := range instance.TypeArgs.Len() {
		arguments = append(arguments, instance.TypeArgs.At(i))
	}
	return arguments
}

// instanceID tells an instance from the others of its generic. By it, edited code calls the instance that go/types has inferred.
func instanceID(instance types.Instance) string {
	var words []string
	for _, t := range typeArguments(instance) {
		words = append(words, typeText(t))
	}
	return digestOf(words)
}

func newInfo() *types.Info {
	return &types.Info{Instances: map[*ast.Ident]types.Instance{}, Uses: map[*ast.Ident]types.Object{}}
}

// genericNames returns the names of a package's generics. A method's name has a dot before it.
func (l *loader) genericNames(pkg *types.Package) map[string]bool {
	if l.generics[pkg] == nil {
		l.generics[pkg] = map[string]bool{}
		for _, name := range pkg.Scope().Names() {
			if isGeneric(pkg.Scope().Lookup(name).Type()) {
				l.generics[pkg][name] = true
			}
			for _, method := range methodsOf(pkg.Scope().Lookup(name)) {
				if isGeneric(method.Type()) {
					l.generics[pkg]["."+method.Name()] = true
				}
			}
		}
	}
	return l.generics[pkg]
}

func withGenericBodies(files []*ast.File, own, imported map[string]bool) (reduced []*ast.File, hasBodies bool) {
	mentionsGeneric := func(n ast.Node) (found bool) {
		ast.Inspect(n, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.SelectorExpr:
				_, mayBePackage := n.X.(*ast.Ident)
				found = found || mayBePackage && imported[n.Sel.Name] || own["."+n.Sel.Name] || imported["."+n.Sel.Name]
			case *ast.Ident:
				found = found || own[n.Name]
			}
			return !found
		})
		return found
	}
	for _, file := range files {
		duplicate := *file
		duplicate.Decls = slices.Clone(file.Decls)
		for i, declaration := range duplicate.Decls {
			if fn, ok := declaration.(*ast.FuncDecl); ok && fn.Body != nil && mentionsGeneric(fn.Body) {
				hasBodies = true
			} else if ok {
				bodiless := *fn
				bodiless.Body, duplicate.Decls[i] = nil, &bodiless
			}
		}
		reduced = append(reduced, &duplicate)
	}
	return reduced, hasBodies
}

// instanceRow writes the value that catalog.InstanceOf reads. For a method, that value is a function that takes the
// receiver first.
func instanceRow(pkg *types.Package, generic types.Object, instance types.Instance) (symbol, bool) {
	w := typeWriter{home: pkg, imports: map[string]string{}}
	if generic == nil || !w.canName(generic) || w.hides("nil") {
		return symbol{}, false
	}
	arguments := typeArguments(instance)
	var written, pointers []string
	for _, t := range arguments {
		if !w.canWrite(t) {
			return symbol{}, false
		}
		text := types.TypeString(t, w.qualifier)
		written, pointers = append(written, text), append(pointers, "(*"+text+")(nil)")
	}
	if _, err := types.Instantiate(nil, generic.Type(), arguments, true); err != nil {
		return symbol{}, false
	}
	name, value := generic.Name(), strings.TrimPrefix(w.qualifier(generic.Pkg())+"."+generic.Name(), ".")
	signature, isFunc := generic.Type().(*types.Signature)
	if isFunc && signature.Recv() != nil {
		receiver := signature.Recv().Type()
		if !w.canWrite(receiver) {
			return symbol{}, false
		}
		name, value = namedBehind(receiver).Obj().Name()+"."+name, "("+types.TypeString(receiver, w.qualifier)+")."+name
	}
	if value += "[" + strings.Join(written, ", ") + "]"; isFunc {
		value += fmt.Sprintf(", %q", parameterLetters(signature)+":"+instanceID(instance))
	} else {
		value = "(*" + value + `)(nil), ""`
	}
	exact := "[]interface{}{" + value + ", " + strings.Join(pointers, ", ") + "}"
	return symbol{Kind: "instance", Name: generic.Pkg().Path() + "." + name, Exact: exact, Imports: w.imports}, true
}

// hiddenMethodRows are for an instance of one of the package's own types. catalog.HiddenMethod reads them.
func hiddenMethodRows(pkg *types.Package, instance types.Type) (rows []symbol) {
	named, _ := instance.(*types.Named)
	for i := 0; named != nil && named.Obj().Pkg() == pkg && i < named.NumMethods(); i++ {
		method := named.Method(i)
		if signature := method.Type().(*types.Signature); !method.Exported() && method.Name() != "_" && signature.TypeParams().Len() == 0 {
			w := typeWriter{home: pkg, imports: map[string]string{}}
			exact := "(" + types.TypeString(signature.Recv().Type(), w.qualifier) + ")." + method.Name()
			rows = append(rows, symbol{Kind: "instance", Name: pkg.Path() + "." + named.Obj().Name() + "[]." + method.Name(), Exact: exact, Imports: w.imports})
		}
	}
	return rows
}

func namedBehind(receiver types.Type) *types.Named {
	if pointer, ok := types.Unalias(receiver).(*types.Pointer); ok {
		receiver = pointer.Elem()
	}
	return types.Unalias(receiver).(*types.Named)
}

// parameterLetters says how a call's type arguments are inferred. It gives the number of type arguments that cannot be
// inferred, a colon, and a letter for each parameter:
//
//	@      a context.Context
//	-      any other type without a type parameter in it
//	a, b   just the first or second type parameter, which nothing else mentions
//	A, B   the same, where another parameter or a constraint mentions it too
//	*      a type that is made of type parameters, such as []T
func parameterLetters(signature *types.Signature) string {
	parameters := signature.TypeParams()
	isBare, isInside := map[*types.TypeParam]bool{}, map[*types.TypeParam]bool{}
	noteInside := func(t types.Type) (found bool) {
		walkType(t, func(part types.Type) bool {
			if parameter, ok := part.(*types.TypeParam); ok {
				isInside[parameter], found = true, true
			}
			return true
		})
		return found
	}
	for i := range parameters.Len() {
		noteInside(parameters.At(i).Constraint())
	}
	var bare []*types.TypeParam
	var letters []byte
	for i := range signature.Params().Len() {
		t := signature.Params().At(i).Type()
		if signature.Variadic() && i == signature.Params().Len()-1 {
			t = t.(*types.Slice).Elem()
		}
		parameter, _ := t.(*types.TypeParam)
		switch bare, isBare[parameter] = append(bare, parameter), true; {
		case parameter != nil:
			letters = append(letters, byte('a'+min(parameter.Index(), 25)))
		case noteInside(t):
			letters = append(letters, '*')
		case t.String() == "context.Context":
			letters = append(letters, '@')
		default:
			letters = append(letters, '-')
		}
	}
	for i, parameter := range bare {
		if isInside[parameter] {
			letters[i] -= 'a' - 'A'
		}
	}
	explicit := 0
	for i := range parameters.Len() {
		if p := parameters.At(i); !isBare[p] && !isInside[p] {
			explicit = i + 1
		}
	}
	return fmt.Sprintf("%d:%s", explicit, letters)
}

// A typeWriter writes types as a file in one package would.
type typeWriter struct {
	home    *types.Package
	imports map[string]string // paths by their aliases
}

func (w typeWriter) qualifier(pkg *types.Package) string {
	if pkg.Path() == w.home.Path() {
		return ""
	}
	alias := fmt.Sprintf("instructor_i%.4x", sha256.Sum256([]byte(pkg.Path())))
	w.imports[alias] = pkg.Path()
	return alias
}

// hides reports whether the package declares a name of its own in place of a predeclared name.
func (w typeWriter) hides(name string) bool { return w.home.Scope().Lookup(name) != nil }

func (w typeWriter) canName(object types.Object) bool {
	pkg := object.Pkg()
	if pkg == nil {
		return !w.hides(object.Name())
	}
	if object.Parent() != nil && object.Parent() != pkg.Scope() {
		return false
	}
	if pkg.Path() == w.home.Path() {
		return !strings.HasPrefix(object.Name(), "_C")
	}
	if i := strings.LastIndex("/"+pkg.Path()+"/", "/internal/"); i == 0 || i > 0 && !strings.HasPrefix(w.home.Path()+"/", pkg.Path()[:i]) {
		return false
	}
	return object.Exported() && pkg.Name() != "main" && !strings.HasPrefix(pkg.Path(), "vendor/")
}

func (w typeWriter) canWrite(t types.Type) bool {
	return walkType(t, func(part types.Type) bool {
		switch part := part.(type) {
		case *types.TypeParam:
			return false
		case *types.Basic:
			return part.Kind() != types.Invalid && part.Kind() != types.UnsafePointer && part.Info()&types.IsUntyped == 0 && !w.hides(part.Name())
		case interface{ Obj() *types.TypeName }:
			return w.canName(part.Obj())
		case *types.Struct:
			for i := range part.NumFields() {
				if field := part.Field(i); !field.Exported() && field.Pkg().Path() != w.home.Path() {
					return false
				}
			}
		case *types.Interface:
			for i := range part.NumMethods() {
				if method := part.Method(i); !method.Exported() && method.Pkg().Path() != w.home.Path() {
					return false
				}
			}
		}
		return true
	})
}

// walkType visits a type and the types that it is written with, until visit returns false.
func walkType(t types.Type, visit func(types.Type) bool) bool {
	var parts []types.Type
	switch t := t.(type) {
	case interface{ TypeArgs() *types.TypeList }:
		for i := range t.TypeArgs().Len() {
			parts = append(parts, t.TypeArgs().At(i))
		}
	case *types.Map:
		parts = append(parts, t.Key(), t.Elem())
	case interface{ Elem() types.Type }:
		parts = append(parts, t.Elem())
	case *types.Signature:
		parts = append(parts, t.Params(), t.Results())
	case *types.Tuple:
		for i := range t.Len() {
			parts = append(parts, t.At(i).Type())
		}
	case *types.Struct:
		for i := range t.NumFields() {
			parts = append(parts, t.Field(i).Type())
		}
	case *types.Union:
		for i := range t.Len() {
			parts = append(parts, t.Term(i).Type())
		}
	case *types.Interface:
		for i := range t.NumExplicitMethods() {
			parts = append(parts, t.ExplicitMethod(i).Type())
		}
		for i := range t.NumEmbeddeds() {
			parts = append(parts, t.EmbeddedType(i))
		}
	}
	return visit(t) && !slices.ContainsFunc(parts, func(part types.Type) bool { return !walkType(part, visit) })
}
