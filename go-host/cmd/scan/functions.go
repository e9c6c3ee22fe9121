package main

import (
	"go/types"
	"strings"
)

// Limits on the functions that are described. A function with more parameters or results is not a lookup.
const (
	maxParameters = 6
	maxResults    = 3
)

// A function describes a function or method that gives a named type, or a slice of one. src/host/roles.ts decides its role.
type function struct {
	Name     string     `json:"name"`
	Receiver *typeFacts `json:"receiver,omitempty"`
	// Parameters leaves out a variadic parameter.
	Parameters []typeFacts `json:"parameters"`
	Results    []typeFacts `json:"results"`
	IsVariadic bool        `json:"isVariadic,omitempty"`
	// IsAbstract is for a method of an interface or of a generic type.
	IsAbstract bool `json:"isAbstract,omitempty"`
	// Output is as in catalog.Function. If it is set, Results starts with what the function would fill in.
	Output string `json:"output,omitempty"`
}

type typeFacts struct {
	Variable string `json:"variable,omitempty"` // the parameter's name
	Text     string `json:"text"`               // as another package would write it
	// Package and Name are set for a named type, and for a pointer to a named type.
	Package string `json:"package,omitempty"`
	Name    string `json:"name,omitempty"`
	Form    string `json:"form"` // as in src/host/scanner.ts
	// Fields counts a struct's exported fields, and IDs describes those whose names end in "id".
	Fields int         `json:"fields,omitempty"`
	IDs    []typeFacts `json:"ids,omitempty"`
	// Element is the name of the struct that a result is a slice of.
	Element string `json:"element,omitempty"`
}

func functionsOf(pkg *types.Package) []function {
	functions := []function{}
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		declared, isAbstract := methodsOf(object), isGeneric(object.Type())
		switch object := object.(type) {
		case *types.Func:
			if !isAbstract {
				declared = append(declared, object)
			}
		case *types.TypeName:
			if methods, ok := object.Type().Underlying().(*types.Interface); ok && !object.IsAlias() {
				for i := range methods.NumMethods() {
					declared, isAbstract = append(declared, methods.Method(i)), true
				}
			}
		}
		for _, fn := range declared {
			if described, ok := functionOf(fn); ok && !isGeneric(fn.Type()) {
				if described.IsAbstract = isAbstract; isAbstract { // the receiver may be an embedded interface, or have no name
					described.Receiver.Name = name
				}
				functions = append(functions, described)
			}
		}
	}
	return functions
}

func functionOf(fn *types.Func) (function, bool) {
	signature := fn.Type().(*types.Signature)
	in, out := signature.Params(), signature.Results()
	output, filled := outputOf(signature)
	if filled != nil {
		out = types.NewTuple(filled, out.At(0))
	}
	if in.Len() > maxParameters || out.Len() == 0 || out.Len() > maxResults {
		return function{}, false
	}
	element := elementOf(out.At(0).Type())
	if element == "" && !isDeclaredType(out.At(0).Type()) {
		return function{}, false
	}
	described := function{Name: fn.Name(), Parameters: tupleFacts(in), Results: tupleFacts(out), IsVariadic: signature.Variadic(), Output: output}
	described.Results[0].Element = element
	if receiver := signature.Recv(); receiver != nil {
		facts := variableFacts(receiver)
		described.Receiver = &facts
	}
	if described.IsVariadic {
		described.Parameters = described.Parameters[:in.Len()-1]
	}
	if last := len(described.Parameters) - 1; last >= 0 {
		described.Parameters[last].addFields(in.At(last).Type())
	}
	described.Results[0].addFields(out.At(0).Type())
	return described, true
}

// outputOf finds where a function that returns only an error could put a record: in its last argument's Result, or else
// in that argument itself.
func outputOf(signature *types.Signature) (output string, filled *types.Var) {
	in, out := signature.Params(), signature.Results()
	if in.Len() == 0 || out.Len() != 1 || out.At(0).Type().String() != "error" {
		return "", nil
	}
	last := in.At(in.Len() - 1)
	fields, isStruct := pointedTo(last.Type()).Underlying().(*types.Struct)
	if _, isPointer := types.Unalias(last.Type()).(*types.Pointer); !isPointer || !isStruct {
		return "", nil
	}
	for i := range fields.NumFields() {
		if field := fields.Field(i); field.Name() == "Result" || field.Name() == "Results" {
			return field.Name(), field
		}
	}
	return ".", last
}

func elementOf(t types.Type) string {
	if slice, ok := t.Underlying().(*types.Slice); ok {
		if named, ok := pointedTo(slice.Elem()).(*types.Named); ok {
			if _, isStruct := named.Underlying().(*types.Struct); isStruct {
				return named.Obj().Name()
			}
		}
	}
	return ""
}

// isDeclaredType is true of a package's type or a type parameter, and of a pointer to either.
func isDeclaredType(t types.Type) bool {
	declared, ok := pointedTo(t).(interface{ Obj() *types.TypeName })
	return ok && declared.Obj().Pkg() != nil
}

func pointedTo(t types.Type) types.Type {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	return types.Unalias(t)
}

// addFields describes a struct that may be a record, or a filter as in GetNote(&FindNote{ID: &id}).
func (facts *typeFacts) addFields(t types.Type) {
	fields, _ := pointedTo(t).Underlying().(*types.Struct)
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
	t := pointedTo(v.Type())
	if named, ok := t.(*types.Named); ok && named.Obj().Pkg() != nil && named.TypeArgs().Len() == 0 {
		facts.Package, facts.Name = named.Obj().Pkg().Path(), named.Obj().Name()
	}
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		facts.Form = "struct"
	case *types.Interface:
		facts.Form = "interface"
		if _, ok := t.(*types.TypeParam); ok {
			facts.Form = "parameter"
		}
	case *types.Slice, *types.Map:
		facts.Form = "list"
	case *types.Array:
		if types.Identical(underlying.Elem(), types.Typ[types.Byte]) {
			facts.Form = "bytes"
		}
	case *types.Basic:
		if underlying.Info()&types.IsString != 0 {
			facts.Form = "string"
		} else if underlying.Info()&types.IsInteger != 0 {
			facts.Form = "integer"
		} else if underlying.Info()&types.IsBoolean != 0 {
			facts.Form = "bool"
		}
	}
	return facts
}
