package main

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"slices"
	"strconv"
)

type packageFacts struct {
	Path        string               `json:"path"`
	Name        string               `json:"name"`
	Symbols     []symbol             `json:"symbols"`
	Functions   []function           `json:"functions"`
	Skeletons   map[string]*skeleton `json:"skeletons,omitempty"`
	Problems    []placedError        `json:"problems,omitempty"`
	ImportNames []importName         `json:"importNames,omitempty"`
	Errors      []lineError          `json:"errors,omitempty"`
	Outlines    []*outline           `json:"outlines,omitempty"`
	Hooks       []hookedFile         `json:"hooks,omitempty"`
	Main        *fileOffset          `json:"main,omitempty"` // where the name of func main is
}

// An importName is a name that a file gives to a package that it imports.
type importName struct {
	Name string `json:"name"`
	Path string `json:"path"`
}

func importNamesOf(files []*ast.File) (names []importName) {
	for _, file := range files {
		for _, spec := range file.Imports {
			path, _ := strconv.Unquote(spec.Path.Value)
			if spec.Name != nil && spec.Name.Name != "_" && spec.Name.Name != "." && !slices.Contains(names, importName{spec.Name.Name, path}) {
				names = append(names, importName{spec.Name.Name, path})
			}
		}
	}
	return names
}

type fileOffset struct {
	File   string `json:"file"`
	Offset int    `json:"offset"` // in bytes
}

// A symbol is what is needed to generate one catalog.Symbol, and has the same kinds.
type symbol struct {
	Kind     string `json:"kind"`
	Name     string `json:"name"`
	Receiver string `json:"receiver,omitempty"` // of a method: T or *T
	// For an untyped number, Exact is its value as text. Fits is int64 or uint64 if that type can hold an
	// integer's value, in which case generated code can refer to the constant by name.
	Fits  string `json:"fits,omitempty"`
	Exact string `json:"exact,omitempty"`
	// For an instance, Exact is the Go source of the value in its table row, and Imports has the paths that this source
	// needs.
	Imports map[string]string `json:"imports,omitempty"`
}

func exportedFactsOf(pkg *types.Package) packageFacts { return factsOf(pkg, token.IsExported) }

func factsOf(pkg *types.Package, wanted func(name string) bool) packageFacts {
	facts := packageFacts{Path: pkg.Path(), Name: pkg.Name(), Symbols: []symbol{}, Functions: []function{}}
	for _, name := range pkg.Scope().Names() {
		if !wanted(name) {
			continue
		}
		object := pkg.Scope().Lookup(name)
		s := symbolOf(object)
		facts.Symbols = append(facts.Symbols, s)
		for _, method := range methodsOf(object) {
			// Exported methods need no symbol: reflect finds them, unless they are generic.
			row := symbol{Kind: "method", Name: method.Name(), Receiver: receiverOf(method, name)}
			if isGeneric(method.Type()) {
				row.Kind = "generic"
			}
			if (row.Kind == "generic" || s.Kind == "type" && !method.Exported()) && wanted(row.Name) && row.Name != "_" {
				facts.Symbols = append(facts.Symbols, row)
			}
		}
	}
	return facts
}

func symbolOf(object types.Object) symbol {
	s := symbol{Name: object.Name()}
	switch object := object.(type) {
	case *types.Func:
		s.Kind = "func"
	case *types.Var:
		s.Kind = "var"
	case *types.TypeName:
		s.Kind = "type"
		_, isParameter := object.Type().(*types.TypeParam)
		if constraint, ok := object.Type().Underlying().(*types.Interface); ok && !constraint.IsMethodSet() && !isParameter {
			s.Kind = "generic"
		}
	case *types.Const:
		return constantSymbol(object)
	}
	if (s.Kind == "func" || s.Kind == "type") && isGeneric(object.Type()) {
		s.Kind = "generic"
	}
	return s
}

// isGeneric uses interface assertions because types.Alias has these methods only from Go 1.23.
func isGeneric(t types.Type) bool {
	if instance, ok := t.(interface{ TypeArgs() *types.TypeList }); ok && instance.TypeArgs().Len() > 0 {
		return false
	}
	generic, ok := t.(interface{ TypeParams() *types.TypeParamList })
	return ok && generic.TypeParams().Len() > 0
}

func constantSymbol(c *types.Const) symbol {
	basic, _ := types.Unalias(c.Type()).(*types.Basic)
	value := c.Val()
	if basic == nil || basic.Info()&types.IsUntyped == 0 || value.Kind() == constant.Unknown {
		return symbol{Kind: "const", Name: c.Name()}
	}
	s := symbol{Kind: basic.Name(), Name: c.Name()}
	switch basic.Kind() {
	case types.UntypedInt, types.UntypedRune:
		s.Exact = value.ExactString()
		if _, fits := constant.Int64Val(value); fits {
			s.Fits = "int64"
		} else if _, fits := constant.Uint64Val(value); fits {
			s.Fits = "uint64"
		}
	case types.UntypedFloat:
		s.Exact = value.ExactString()
	case types.UntypedComplex:
		s.Exact = constant.Real(value).ExactString() + " " + constant.Imag(value).ExactString()
	}
	return s
}

// methodsOf lists the methods declared on a type. An alias declares none.
func methodsOf(object types.Object) []*types.Func {
	name, isType := object.(*types.TypeName)
	named, isNamed := object.Type().(*types.Named)
	if !isType || !isNamed || name.IsAlias() {
		return nil
	}
	var methods []*types.Func
	for i := range named.NumMethods() {
		methods = append(methods, named.Method(i))
	}
	return methods
}

// receiverOf returns T or *T, even if the method is declared on an alias of T.
func receiverOf(method *types.Func, typeName string) string {
	if _, isPointer := types.Unalias(method.Type().(*types.Signature).Recv().Type()).(*types.Pointer); isPointer {
		return "*" + typeName
	}
	return typeName
}
