package describe

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strconv"

	"instructor/internal/guard"
	"instructor/internal/library"
	"instructor/internal/reflectx"
)

const maxJSONDepth = 10_000

// The reasons why a value cannot be written whole.
var (
	ErrTooLarge   = errors.New("the result is too large")
	ErrRepetitive = errors.New("the result is too large for JSON, which repeats all that several pointers share: over 100 times the data's size")
	errTooDeep    = errors.New("the result is over the limit of 10,000 levels for JSON")
)

// JSONOptions say how JSON is wanted.
type JSONOptions struct {
	// Data asks for what values mean, with null for NULL and no library's internals. Without Data the
	// JSON shows what is in memory: every field, unexported ones included.
	Data     bool
	MaxBytes int
	// Page, if it is not 0, is how many elements of an outermost slice to write, starting at From.
	From, Page int
}

// Omissions say which parts of a value were left out of its JSON.
type Omissions struct {
	Secrets []string `json:"secrets,omitempty"` // the names of the fields that were masked
	Unread  []string `json:"unread,omitempty"`  // the types of what was only named, or left out
	More    int      `json:"more,omitempty"`    // the elements after the page
}

// JSON writes values whole, by the names of Go's fields: one value as itself, several as an array.
func (d *Describer) JSON(values []reflect.Value, options JSONOptions) (string, Omissions, error) {
	defer d.locks.Release()
	e := &encoder{Describer: d, isData: options.Data, path: path{}, jsonWriter: newJSONWriter(options.MaxBytes)}
	if len(values) == 1 {
		e.from, e.page = options.From, options.Page
		e.encode(reflectx.Unaddressed(values[0]), position{})
	} else {
		e.sequence('[', ']', len(values), func(i int) { e.encode(reflectx.Unaddressed(values[i]), position{depth: 1}) })
	}
	if d.hasMaskedText {
		addOnce(&e.omitted.Secrets, "a password in a URL or DSN")
	}
	return string(e.out), e.omitted, cmp.Or(e.err, d.takeUnread())
}

type encoder struct {
	*Describer
	*jsonWriter
	isData     bool
	from, page int
	path       path
	omitted    Omissions
}

func (e *encoder) encode(v reflect.Value, at position) {
	switch v = e.Load(v); {
	case e.unread != nil:
		e.err = e.unread
		return
	case at.depth+at.hops > maxJSONDepth:
		e.err = errTooDeep
		return
	case reflectx.CanBeNil(v.Type()) && v.IsNil():
		e.write("null")
		return
	case !reflectx.IsReadable(v):
		e.placeholder("unreadable ", v.Type())
		return
	}
	leave, entered := e.path.enter(v)
	if !entered {
		e.quote("<cycle " + reflectx.Name(v.Type()) + ">")
		return
	}
	defer leave()
	defer e.noteVisit(v)()

	if v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		at.hops, at.viaPointer = at.hops+1, v.Kind() == reflect.Pointer
		e.encode(v.Elem(), at)
		return
	}
	e.encodeView(v, e.viewOf(v, at), at)
}

func (e *encoder) viewOf(v reflect.Value, at position) library.View {
	if e.isData {
		view := e.dataView(v, at.viaPointer)
		if view == nil && library.IsClient(v.Type()) {
			return library.Collapsed{}
		}
		return view
	}
	if view := e.libraryView(library.JSONViewOf, v); view != nil {
		return view
	}
	view := e.plainJSONView(v, at.viaPointer)
	if view == nil && at.depth+at.hops > 1 && library.IsStandardState(v.Type()) {
		return library.Collapsed{}
	}
	return view
}

func (e *encoder) encodeView(v reflect.Value, view library.View, at position) {
	switch view := view.(type) {
	case library.Null:
		e.write("null")
	case library.Text:
		e.quote(e.masked(string(view)))
	case library.Number:
		e.write(string(view))
	case library.JSON:
		if text := e.masked(string(view)); json.Valid([]byte(text)) {
			e.inline(text)
		} else { // masking removed a quote, so this is no longer valid JSON
			e.quote(text)
		}
	case library.Inner:
		e.encode(view.Value, position{depth: at.depth, hops: at.hops + 1})
	case library.Contents:
		e.encodeContents(e.Load(view.Value), at)
	case library.Named:
		e.encodeView(v, view.View, at)
	case library.Record:
		e.encodeRecord(view, at)
	case library.List:
		var elements []reflect.Value
		view.Each(func(element reflect.Value) bool {
			elements = append(elements, element)
			return e.hasRoom(len(elements))
		})
		e.sequence('[', ']', len(elements), func(i int) { e.encode(elements[i], at.inside()) })
	case library.Entries:
		var entries []entry
		e.locks.Release()
		view(func(key, value reflect.Value) bool {
			entries = append(entries, entry{key, value})
			return e.hasRoom(len(entries) * entryOverhead)
		})
		e.encodeEntries(entries, func(reflect.Value) {}, at)
	case library.Collapsed:
		if at.depth > 0 || !e.isData {
			e.placeholder("", v.Type())
		} else {
			e.encodeView(v, view.Summary, at)
		}
	default:
		e.encodeContents(v, at)
	}
}

func (e *encoder) encodeContents(v reflect.Value, at position) {
	switch t := v.Type(); t.Kind() {
	case reflect.Bool:
		e.write(strconv.FormatBool(v.Bool()))
	case reflect.String:
		e.quote(v.String())
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		e.placeholder("", t)
	case reflect.Struct:
		e.encodeRecord(library.FieldsOf(v), at)
	case reflect.Map:
		e.encodeMap(v, at)
	case reflect.Slice, reflect.Array:
		if reflectx.IsBytes(t) && e.hasRoom(v.Len()) {
			e.quote(base64.StdEncoding.EncodeToString(v.Bytes()))
			return
		}
		from, to := 0, v.Len()
		if at.depth == 0 && e.page > 0 {
			from, to = min(max(e.from, 0), to), min(max(e.from, 0)+e.page, to)
			e.omitted.More = v.Len() - to
		}
		e.sequence('[', ']', to-from, func(i int) { e.encode(v.Index(from+i), at.inside()) })
	default:
		if v.CanComplex() || v.CanFloat() && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)) {
			e.quote(number(v))
		} else {
			e.write(number(v))
		}
	}
}

func (e *encoder) encodeRecord(fields library.Record, at position) {
	if e.isData {
		fields = slices.DeleteFunc(fields, e.isNotData)
	}
	e.sequence('{', '}', len(fields), func(i int) {
		e.key(fields[i].Name)
		if e.locks.IsSecret(fields[i].StructField) {
			e.quote(guard.Mask)
			addOnce(&e.omitted.Secrets, fields[i].Name)
		} else {
			e.encode(fields[i].Value, at.inside())
		}
	})
}

// isNotData is true of a field that only makes its struct work: a lock, a callback, a connection.
func (e *encoder) isNotData(field library.Field) bool {
	t := reflectx.Indirect(field.Type)
	if isMarker := t.Kind() == reflect.Struct && t.Size() == 0 && field.Anonymous; isMarker || field.Name == "_" || isOmittedSilently(t) {
		return true
	}
	if library.IsConnection(t) {
		addOnce(&e.omitted.Unread, reflectx.Name(t))
		return true
	}
	return false
}

// isOmittedSilently is true of what nobody would miss in an export.
func isOmittedSilently(t reflect.Type) bool {
	return t.Kind() == reflect.Func || t.Kind() == reflect.Chan || t.PkgPath() == "sync" && t.Name() != "Map"
}

// entryOverhead is about the memory that sorting takes for each entry.
const entryOverhead = 64

func (e *encoder) encodeMap(table reflect.Value, at position) {
	keys, values, err := e.locks.Entries(table)
	if err != nil {
		e.err = err
		return
	}
	entries := make([]entry, len(keys))
	for i := range entries {
		entries[i] = entry{keys[i], values[i]}
	}
	e.encodeEntries(entries, func(value reflect.Value) { e.locks.Entry(table, value) }, at)
}

func (e *encoder) encodeEntries(entries []entry, reached func(value reflect.Value), at position) {
	e.locks.Release() // sorting takes a while
	sortEntries(entries)
	if e.Guard.IsService { // a key that was deleted and added again during the walk may have come twice
		entries = slices.CompactFunc(entries, func(a, b entry) bool { return a.key.Equal(b.key) })
	}
	taken := map[string]int{} // 1 and "1" can be keys of one map, and a reader would keep only one of the two entries
	e.sequence('{', '}', len(entries), func(i int) {
		name := e.masked(e.keyText(entries[i].key))
		for taken[name]++; taken[name] > 1; taken[name]++ {
			name += "#" + strconv.Itoa(taken[name])
		}
		reached(entries[i].value)
		e.key(name)
		e.encode(entries[i].value, at.inside())
	})
}

// keyText is a key's own text if it has a text form, and otherwise its JSON.
func (e *encoder) keyText(key reflect.Value) string {
	if key.Kind() == reflect.Interface && !key.IsNil() {
		key = key.Elem()
	}
	switch text := e.viewOf(key, position{}).(type) {
	case library.Text:
		return string(text)
	case library.Number:
		return string(text)
	}
	if key.Kind() == reflect.String {
		return key.String()
	}
	outer := e.jsonWriter
	defer func() { e.jsonWriter = outer }()
	e.jsonWriter = newJSONWriter(outer.maxBytes)
	e.encode(key, position{depth: 1})
	return string(e.out)
}

// placeholder names a value that is not written.
func (e *encoder) placeholder(prefix string, t reflect.Type) {
	e.quote("<" + prefix + reflectx.Name(t) + ">")
	if !isOmittedSilently(t) {
		addOnce(&e.omitted.Unread, reflectx.Name(t))
	}
}

func addOnce(list *[]string, item string) {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
}
