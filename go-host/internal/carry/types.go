package carry

import (
	"go/token"
	"reflect"

	"instructor/internal/reflectx"
)

// A typeRef names a type in a way that another build of the app can look up.
type typeRef struct {
	Kind    reflect.Kind `json:"kind"`
	Package string       `json:"package,omitempty"`
	Name    string       `json:"name,omitempty"`
	Len     int          `json:"len,omitempty"`
	Parts   []typeRef    `json:"parts,omitempty"` // the element; a map's key and element; a struct's fields
	Field   string       `json:"field,omitempty"`
	Tag     string       `json:"tag,omitempty"`
}

// Lookup finds a named type, or returns nil. The package of a predeclared type is empty.
type Lookup func(path, name string) reflect.Type

func refTo(t reflect.Type) typeRef {
	ref := typeRef{Kind: t.Kind(), Package: t.PkgPath(), Name: t.Name()}
	switch {
	case ref.Name != "", t == reflectx.Any:
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Pointer:
		ref.Parts = []typeRef{refTo(t.Elem())}
	case t.Kind() == reflect.Array:
		ref.Len, ref.Parts = t.Len(), []typeRef{refTo(t.Elem())}
	case t.Kind() == reflect.Map:
		ref.Parts = []typeRef{refTo(t.Key()), refTo(t.Elem())}
	case t.Kind() == reflect.Struct:
		for i := range t.NumField() {
			field := refTo(t.Field(i).Type)
			field.Field, field.Tag = t.Field(i).Name, string(t.Field(i).Tag)
			ref.Parts = append(ref.Parts, field)
		}
	default:
		panic(errNotPlain)
	}
	return ref
}

func (ref typeRef) resolve(lookup Lookup) reflect.Type {
	part := func(i int) reflect.Type { return ref.Parts[i].resolve(lookup) }
	switch {
	case ref.Name != "":
		if t := lookup(ref.Package, ref.Name); t != nil {
			return t
		}
		panic(errChanged)
	case ref.Kind == reflect.Interface:
		return reflectx.Any
	case ref.Kind == reflect.Slice:
		return reflect.SliceOf(part(0))
	case ref.Kind == reflect.Pointer:
		return reflect.PointerTo(part(0))
	case ref.Kind == reflect.Array:
		return reflect.ArrayOf(ref.Len, part(0))
	case ref.Kind == reflect.Map:
		return reflect.MapOf(part(0), part(1))
	}
	var fields []reflect.StructField
	for i, field := range ref.Parts {
		fields = append(fields, reflect.StructField{Name: field.Field, Type: part(i), Tag: reflect.StructTag(field.Tag)})
		if !token.IsExported(field.Field) {
			fields[i].PkgPath = "main"
		}
	}
	return reflect.StructOf(fields)
}
