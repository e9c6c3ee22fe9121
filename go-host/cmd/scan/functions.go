package main

import (
	"go/types"
	"strings"
)

// maxParameters is enough for the longest finder: a context, a database and an id.
const maxParameters = 3

// A function describes a candidate finder or converter. The TypeScript side decides whether it is one.
type function struct {
	Name       string      `json:"name"`
	Receiver   *typeFacts  `json:"receiver,omitempty"`
	Parameters []typeFacts `json:"parameters"`
	Results    []typeFacts `json:"results"`
}

type typeFacts struct {
	Variable string `json:"variable,omitempty"` // the parameter's name
	Text     string `json:"text"`               // as another package would write it
	// Package and Name are those of a named type, or of the named type that it points to.
	Package string `json:"package,omitempty"`
	Name    string `json:"name,omitempty"`
	Form    string `json:"form"` // string, integer, bytes (an array of them), struct, interface or other
	// Fields counts those of a struct, and IDs describes the exported ones whose names end in "id".
	Fields int         `json:"fields,omitempty"`
	IDs    []typeFacts `json:"ids,omitempty"`
}

func functionsOf(pkg *types.Package) []function {
	functions := []function{}
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		declared := methodsOf(object)
		if fn, ok := object.(*types.Func); ok {
			declared = append(declared, fn)
		}
		for _, fn := range declared {
			if described, ok := functionOf(fn); ok && !isGeneric(object.Type()) {
				functions = append(functions, described)
			}
		}
	}
	return functions
}

func functionOf(fn *types.Func) (function, bool) {
	signature := fn.Type().(*types.Signature)
	in, out := signature.Params().Len(), signature.Results().Len()
	if in == 0 || in > maxParameters || out == 0 || out > 2 || signature.Variadic() {
		return function{}, false
	}
	described := function{Name: fn.Name(), Parameters: tupleFacts(signature.Params()), Results: tupleFacts(signature.Results())}
	if receiver := signature.Recv(); receiver != nil {
		facts := variableFacts(receiver)
		described.Receiver = &facts
	}
	last := signature.Params().At(in - 1)
	described.Parameters[in-1].addFields(last.Type())
	return described, described.Results[0].Package != ""
}

// addFields describes a struct that may be a filter, as in GetNote(&FindNote{ID: &id}).
func (facts *typeFacts) addFields(t types.Type) {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	fields, _ := t.Underlying().(*types.Struct)
	for i := 0; fields != nil && i < fields.NumFields(); i++ {
		if field := fields.Field(i); field.Exported() {
			facts.Fields++
			if strings.HasSuffix(strings.ToLower(field.Name()), "id") {
				facts.IDs = append(facts.IDs, variableFacts(field))
			}
		}
	}
}

func tupleFacts(tuple *types.Tuple) []typeFacts {
	facts := make([]typeFacts, tuple.Len())
	for i := range facts {
		facts[i] = variableFacts(tuple.At(i))
	}
	return facts
}

func variableFacts(v *types.Var) typeFacts {
	facts := typeFacts{Variable: v.Name(), Text: types.TypeString(v.Type(), (*types.Package).Name), Form: "other"}
	t := types.Unalias(v.Type())
	if pointer, ok := t.(*types.Pointer); ok {
		t = types.Unalias(pointer.Elem())
	}
	if named, ok := t.(*types.Named); ok && named.Obj().Pkg() != nil && named.TypeArgs().Len() == 0 {
		facts.Package, facts.Name = named.Obj().Pkg().Path(), named.Obj().Name()
	}
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		facts.Form = "struct"
	case *types.Interface:
		facts.Form = "interface"
	case *types.Array:
		if types.Identical(underlying.Elem(), types.Typ[types.Byte]) {
			facts.Form = "bytes"
		}
	case *types.Basic:
		if underlying.Info()&types.IsString != 0 {
			facts.Form = "string"
		} else if underlying.Info()&types.IsInteger != 0 {
			facts.Form = "integer"
		}
	}
	return facts
}
