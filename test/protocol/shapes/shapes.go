package main

import (
	"fmt"
	"go/ast"
	"go/types"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
)

// These three types are declared again, and documented, in ../go-side.ts.

type shape struct {
	Kind      string `json:"kind"`
	IsPointer bool   `json:"isPointer,omitempty"`
	Element   *shape `json:"element,omitempty"`
	Struct    string `json:"struct,omitempty"`
}

type structShape struct {
	Fields   map[string]field `json:"fields"`
	Embeds   []string         `json:"embeds"`
	IsTagged bool             `json:"isTagged"`
}

type field struct {
	Shape     *shape `json:"shape"`
	IsOmitted bool   `json:"isOmitted"`
}

type describer struct {
	names   map[*types.Struct]string
	structs map[string]*structShape
}

// newDescriber names every struct in the host, and describes those that have json tags.
func newDescriber(h *host) *describer {
	d := &describer{names: map[*types.Struct]string{}, structs: map[string]*structShape{}}
	for _, file := range h.files {
		folder := filepath.Base(filepath.Dir(h.positions.File(file.Pos()).Name()))
		for _, declaration := range file.Decls {
			d.nameStructs(h, folder, declaration)
		}
	}
	for s := range d.names {
		if isTagged(s) {
			d.describe(s)
		}
	}
	return d
}

// nameStructs uses names such as "serve.hello" for a package's types, and "serve struct at output.go:17:27" for the rest.
func (d *describer) nameStructs(h *host, folder string, declaration ast.Decl) {
	declared := map[ast.Expr]string{}
	ast.Inspect(declaration, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.TypeSpec:
			if object := h.info.Defs[n.Name]; object.Parent() == object.Pkg().Scope() {
				declared[n.Type] = folder + "." + n.Name.Name
			}
		case *ast.StructType:
			name, at := declared[n], h.positions.Position(n.Pos())
			if name == "" {
				name = fmt.Sprintf("%s struct at %s:%d:%d", folder, filepath.Base(at.Filename), at.Line, at.Column)
			}
			d.names[h.info.TypeOf(n).(*types.Struct)] = name
		}
		return true
	})
}

func (d *describer) shapeOf(t types.Type) *shape {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		pointee := d.shapeOf(pointer.Elem())
		pointee.IsPointer = true
		return pointee
	}
	switch {
	case types.IsInterface(t), hasMethod(t, "MarshalJSON"), hasMethod(t, "UnmarshalJSON"):
		return &shape{Kind: "unknown"}
	case hasMethod(t, "MarshalText"):
		return &shape{Kind: "string"}
	}
	switch t := t.Underlying().(type) {
	case *types.Basic:
		switch {
		case t.Info()&types.IsString != 0:
			return &shape{Kind: "string"}
		case t.Info()&types.IsBoolean != 0:
			return &shape{Kind: "boolean"}
		case t.Info()&(types.IsInteger|types.IsFloat) != 0:
			return &shape{Kind: "number"}
		}
	case *types.Slice:
		if types.Identical(t.Elem(), types.Typ[types.Byte]) {
			return &shape{Kind: "string"} // in base64
		}
		return &shape{Kind: "list", Element: d.shapeOf(t.Elem())}
	case *types.Array:
		return &shape{Kind: "list", Element: d.shapeOf(t.Elem())}
	case *types.Map:
		return &shape{Kind: "map", Element: d.shapeOf(t.Elem())}
	case *types.Struct:
		return &shape{Kind: "object", Struct: d.describe(t)}
	}
	return &shape{Kind: t.String()} // which JSON cannot carry, so it matches nothing
}

// describe adds a struct to d.structs, and returns its name.
func (d *describer) describe(s *types.Struct) string {
	name := d.names[s]
	if name == "" {
		name = s.String()
	}
	if d.structs[name] == nil {
		d.structs[name] = &structShape{Fields: map[string]field{}, Embeds: []string{}, IsTagged: isTagged(s)}
		d.addFields(d.structs[name], s)
	}
	return name
}

// addFields takes a struct's own fields first, since they hide those of the structs that it embeds.
func (d *describer) addFields(to *structShape, s *types.Struct) {
	var embedded []*types.Struct
	for i := range s.NumFields() {
		f, tag := s.Field(i), reflect.StructTag(s.Tag(i)).Get("json")
		name, rest, _ := strings.Cut(tag, ",")
		if inner := structOf(f.Type()); f.Embedded() && inner != nil && name == "" {
			embedded = append(embedded, inner)
			continue
		} else if name == "" {
			name = f.Name()
		}
		if _, isHidden := to.Fields[name]; isHidden || !f.Exported() || tag == "-" {
			continue
		}
		options, described := strings.Split(rest, ","), d.shapeOf(f.Type())
		if slices.Contains(options, "string") {
			described.Kind = "string"
		}
		_, isNeverEmpty := f.Type().Underlying().(*types.Struct)
		to.Fields[name] = field{described, slices.Contains(options, "omitempty") && !isNeverEmpty || slices.Contains(options, "omitzero")}
	}
	for _, inner := range embedded {
		to.Embeds = append(to.Embeds, d.names[inner])
		d.addFields(to, inner)
	}
}

// structOf returns the struct that t is or points to, or nil.
func structOf(t types.Type) *types.Struct {
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
	}
	s, _ := t.Underlying().(*types.Struct)
	return s
}

func isTagged(s *types.Struct) bool {
	for i := range s.NumFields() {
		if _, ok := reflect.StructTag(s.Tag(i)).Lookup("json"); ok {
			return true
		}
	}
	return false
}

func hasMethod(t types.Type, name string) bool {
	return types.NewMethodSet(types.NewPointer(t)).Lookup(nil, name) != nil
}
