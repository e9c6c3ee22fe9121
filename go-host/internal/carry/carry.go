// Package carry takes plain data from one build of the app to the next, for :reload.
//
// Plain data is what a copy can stand for: numbers, strings, times, and slices, maps and structs of them.
// A pointer to a struct is not plain, since changing a copy of it would no longer reach the app's object.
// Fields are matched by name, so a struct may gain some.
package carry

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"time"
	"unsafe"

	"instructor/internal/reflectx"
)

const (
	maxDepth = 100 // a slice or a map may hold itself
	maxBytes = 8 << 20
	nodeSize = 32
)

var (
	errNotPlain = errors.New("it is not plain data")
	errChanged  = errors.New("its type has changed")
	timeType    = reflect.TypeFor[time.Time]()
)

// Data is an encoded value. It survives a round trip through JavaScript's JSON.
type Data struct {
	Type   *typeRef        `json:"type,omitempty"` // of the whole value, and of what an interface holds
	Kind   reflect.Kind    `json:"kind,omitempty"` // 0 for a zero value
	Text   []byte          `json:"text,omitempty"`
	Items  []Data          `json:"items,omitempty"` // of a map, keys and elements in turn
	Fields map[string]Data `json:"fields,omitempty"`
}

// Encode returns false for a value that is not plain data, or is too large.
func Encode(v reflect.Value) (data Data, ok bool) {
	defer func() { ok = recover() == nil }()
	if kind := v.Kind(); kind == reflect.Pointer || kind == reflect.Func || kind == reflect.Chan {
		panic(errNotPlain)
	}
	return (&encoder{room: maxBytes}).typed(v, 0), true
}

type encoder struct{ room int }

func (e *encoder) typed(v reflect.Value, depth int) Data {
	data, ref := e.encode(reflectx.Copy(v), depth), refTo(v.Type())
	data.Type = &ref
	return data
}

func (e *encoder) encode(v reflect.Value, depth int) Data {
	if e.room -= nodeSize; e.room < 0 || depth > maxDepth {
		panic(errNotPlain)
	}
	if v.IsZero() {
		return Data{}
	}
	data := Data{Kind: v.Kind()}
	add := func(item reflect.Value) { data.Items = append(data.Items, e.encode(item, depth+1)) }
	switch t := v.Type(); {
	case t == timeType:
		at := v.Interface().(time.Time)
		data.Text = []byte(at.Format(time.RFC3339Nano) + " " + at.Location().String())
	case isScalar(t.Kind()):
		data.Text = []byte(reflectx.Bits(reflectx.Addressable(v)))
	case t.Kind() == reflect.String:
		data.Text = []byte(v.String())
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		data.Text = v.Bytes()
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		for i := range v.Len() {
			add(v.Index(i))
		}
	case t.Kind() == reflect.Map:
		e.addEntries(&data, v, depth)
	case t.Kind() == reflect.Interface:
		data.Items = []Data{e.typed(v.Elem(), depth+1)}
	case t.Kind() == reflect.Pointer && (t.Elem().Kind() != reflect.Struct || t.Elem() == timeType): // an optional field
		add(v.Elem())
	case t.Kind() == reflect.Struct && (t.Name() == "" || reflectx.IsOwn(t) || reflectx.ExportedFields(t) == t.NumField()):
		data.Fields = map[string]Data{}
		for i, fields := 0, reflectx.Addressable(v); i < t.NumField(); i++ {
			data.Fields[t.Field(i).Name] = e.encode(reflectx.Field(fields, i), depth+1)
		}
	default:
		panic(errNotPlain)
	}
	e.room -= len(data.Text)
	return data
}

// addEntries sorts them, so that equal maps have equal encodings.
func (e *encoder) addEntries(data *Data, table reflect.Value, depth int) {
	var entries [][2]Data
	for each := table.MapRange(); each.Next(); {
		entries = append(entries, [2]Data{e.encode(each.Key(), depth+1), e.encode(each.Value(), depth+1)})
	}
	slices.SortFunc(entries, func(a, b [2]Data) int { return slices.Compare(a[0].Text, b[0].Text) })
	for _, entry := range entries {
		data.Items = append(data.Items, entry[:]...)
	}
}

func isScalar(kind reflect.Kind) bool { return reflect.Bool <= kind && kind <= reflect.Complex128 }

// Decode fails if a type has gone, or has changed so that some of the data has no place.
func Decode(data Data, lookup Lookup) (v reflect.Value, err error) {
	defer func() {
		if recover() != nil { // reflect panics at a mismatch too
			err = errChanged
		}
	}()
	return lookup.typed(data), nil
}

func (lookup Lookup) typed(data Data) reflect.Value {
	return lookup.made(data, data.Type.resolve(lookup))
}

func (lookup Lookup) made(data Data, t reflect.Type) reflect.Value {
	v := reflect.New(t).Elem()
	switch {
	case data.Kind == reflect.Invalid:
	case data.Kind != t.Kind():
		panic(errChanged)
	case t == timeType:
		v.Set(reflect.ValueOf(parseTime(string(data.Text))))
	case isScalar(t.Kind()):
		copy(unsafe.Slice((*byte)(v.Addr().UnsafePointer()), t.Size()), data.Text)
	case t.Kind() == reflect.String:
		v.SetString(string(data.Text))
	case t.Kind() == reflect.Slice && data.Text != nil:
		v.SetBytes(data.Text)
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		if t.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(t, len(data.Items), len(data.Items)))
		}
		for i, item := range data.Items {
			v.Index(i).Set(lookup.made(item, t.Elem()))
		}
	case t.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(t))
		for i := 0; i < len(data.Items); i += 2 {
			v.SetMapIndex(lookup.made(data.Items[i], t.Key()), lookup.made(data.Items[i+1], t.Elem()))
		}
	case t.Kind() == reflect.Interface:
		v.Set(lookup.typed(data.Items[0]))
	case t.Kind() == reflect.Pointer:
		v.Set(lookup.made(data.Items[0], t.Elem()).Addr())
	default:
		lookup.setFields(v, data.Fields)
	}
	return v
}

func (lookup Lookup) setFields(v reflect.Value, fields map[string]Data) {
	for name, data := range fields {
		if field, ok := v.Type().FieldByName(name); ok && len(field.Index) == 1 {
			reflectx.Field(v, field.Index[0]).Set(lookup.made(data, field.Type))
		} else if data.Kind != reflect.Invalid {
			panic(errChanged)
		}
	}
}

func parseTime(text string) time.Time {
	moment, zone, _ := strings.Cut(text, " ")
	at, err := time.Parse(time.RFC3339Nano, moment)
	if err != nil {
		panic(err)
	}
	if location, err := time.LoadLocation(zone); err == nil && zone != "" {
		return at.In(location)
	}
	return at
}
