// Package carry takes plain data from one build of the app to the next, for :reload.
//
// Plain data is what a copy can stand for: numbers, strings, times, and slices, maps, structs and pointers of them.
// Pointers and maps that were identical stay identical, also across variables. Fields are matched by name, so a struct
// may gain fields.
package carry

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"
	"unsafe"

	"instructor/internal/library"
	"instructor/internal/reflectx"
	"instructor/internal/safeload"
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
	// Address tells pointers and maps apart. A pointer that has been encoded already has no Items.
	Address string `json:"address,omitempty"`
}

// Encode returns nil for a value that is not plain data, or is too large. firstCopy is the Address of v if v is
// a pointer, and otherwise the Address of the first pointer to a struct inside v.
func Encode(v reflect.Value) (_ *Data, firstCopy string) {
	defer func() { _ = recover() }()
	if kind := v.Kind(); kind == reflect.Func || kind == reflect.Chan {
		panic(errNotPlain)
	}
	e := &encoder{room: maxBytes, seen: map[string]bool{}}
	data := e.typed(v, 0)
	return &data, e.firstCopy
}

type encoder struct {
	room      int
	seen      map[string]bool // by Address
	firstCopy string
}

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
		data.Address = addressOf(v)
		e.addEntries(&data, v, depth)
	case t.Kind() == reflect.Interface:
		data.Items = []Data{e.typed(v.Elem(), depth+1)}
	case t.Kind() == reflect.Pointer && !isShared(t.Elem()):
		data.Address = addressOf(v)
		if e.firstCopy == "" && (depth == 0 || t.Elem().Kind() == reflect.Struct && t.Elem() != timeType && !isOfRows(t.Elem())) {
			e.firstCopy = data.Address
		}
		if !e.seen[data.Address] {
			e.seen[data.Address] = true
			add(v.Elem())
		}
	case t.Kind() == reflect.Struct && (t.Name() == "" || reflectx.IsOwn(t) || reflectx.IsDefined(t) || isOfRows(t) || reflectx.ExportedFields(t) == t.NumField()):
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

func addressOf(v reflect.Value) string { return fmt.Sprintf("%x %s", v.Pointer(), v.Type()) }

// isOfRows is true of the parts of library.Rows.
func isOfRows(t reflect.Type) bool { return t.PkgPath() == reflect.TypeFor[library.Rows]().PkgPath() }

// isShared is true of a store or a cache, which is shared by nature, and of a library's object. No copy can stand for those.
func isShared(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || t == timeType || isOfRows(t) {
		return false
	}
	for i := range t.NumField() {
		if strings.HasPrefix(reflectx.Indirect(t.Field(i).Type).PkgPath(), "sync") {
			return true
		}
	}
	return reflectx.IsStandard(t) && reflectx.ExportedFields(t) < t.NumField()
}

// addEntries sorts a map's entries, so that equal maps have equal encodings.
func (e *encoder) addEntries(data *Data, table reflect.Value, depth int) {
	type entry struct {
		key   Data
		value reflect.Value
	}
	var entries []entry
	err := safeload.RangeMap(table, safeload.Batch, safeload.Paused, func(key, value reflect.Value) bool { // it may be the app's
		entries = append(entries, entry{e.encode(reflectx.Copy(key), depth+1), reflectx.Copy(value)})
		return true
	})
	if err != nil {
		panic(errNotPlain)
	}
	slices.SortFunc(entries, func(a, b entry) int { return slices.Compare(a.key.Text, b.key.Text) })
	for _, entry := range entries {
		data.Items = append(data.Items, entry.key, e.encode(entry.value, depth+1))
	}
}

func isScalar(kind reflect.Kind) bool { return reflect.Bool <= kind && kind <= reflect.Complex128 }

// Pointers has the pointers that have been decoded, by their Address.
type Pointers map[string]reflect.Value

type decoder struct {
	lookup          Lookup
	earlier, latest Pointers
}

// Decode fails if a type has gone, or has changed so that some of the data has no place. On success, the pointers that
// it has decoded are added to pointers.
func Decode(data Data, lookup Lookup, pointers Pointers) (v reflect.Value, err error) {
	defer func() {
		if recover() != nil { // reflect panics at a mismatch too
			err = errChanged
		}
	}()
	d := decoder{lookup, pointers, Pointers{}}
	v = d.typed(data)
	maps.Copy(pointers, d.latest)
	return v, nil
}

// pointer may meet a reference before the data, since fields are decoded in any order.
func (d decoder) pointer(data Data, t reflect.Type) reflect.Value {
	if known, ok := d.earlier[data.Address]; ok {
		return known
	}
	if _, ok := d.latest[data.Address]; !ok {
		d.latest[data.Address] = reflect.New(t.Elem())
	}
	if len(data.Items) > 0 {
		d.latest[data.Address].Elem().Set(d.made(data.Items[0], t.Elem()))
	}
	return d.latest[data.Address]
}

func (d decoder) typed(data Data) reflect.Value {
	return d.made(data, data.Type.resolve(d.lookup))
}

func (d decoder) made(data Data, t reflect.Type) reflect.Value {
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
			v.Index(i).Set(d.made(item, t.Elem()))
		}
	case t.Kind() == reflect.Map && d.earlier[data.Address].IsValid():
		v.Set(d.earlier[data.Address])
	case t.Kind() == reflect.Map:
		if !d.latest[data.Address].IsValid() {
			d.latest[data.Address] = reflect.MakeMap(t)
		}
		v.Set(d.latest[data.Address])
		for i := 0; i < len(data.Items); i += 2 {
			v.SetMapIndex(d.made(data.Items[i], t.Key()), d.made(data.Items[i+1], t.Elem()))
		}
	case t.Kind() == reflect.Interface:
		v.Set(d.typed(data.Items[0]))
	case t.Kind() == reflect.Pointer:
		v.Set(d.pointer(data, t))
	default:
		d.setFields(v, data.Fields)
	}
	return v
}

func (d decoder) setFields(v reflect.Value, fields map[string]Data) {
	for name, data := range fields {
		if field, ok := v.Type().FieldByName(name); ok && len(field.Index) == 1 {
			reflectx.Field(v, field.Index[0]).Set(d.made(data, field.Type))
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
