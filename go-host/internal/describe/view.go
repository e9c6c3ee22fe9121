package describe

import (
	"encoding"
	"fmt"
	"math/big"
	"reflect"
	"strings"
	"time"

	"instructor/internal/library"
	"instructor/internal/reflectx"
)

// Two views besides those of package library.
type (
	// errorView is an error's message, and the messages that it wraps but leaves out.
	errorView struct{ message, causes string }
	// labelView is what a String method says, to be shown beside the value's contents.
	labelView string
)

const maxCauses = 10

var (
	stringerType      = reflect.TypeFor[fmt.Stringer]()
	textMarshalerType = reflect.TypeFor[encoding.TextMarshaler]()
	bigIntType        = reflect.TypeFor[big.Int]()
)

// printerView returns what the app's printer for v says, or nil if the app has registered no printer for v.
func (d *Describer) printerView(v reflect.Value) library.View {
	if d.PrinterFor == nil {
		return nil
	}
	if printer, ok := d.PrinterFor(v.Type()); ok {
		return textOf(d.callPrinter(printer, v))
	}
	return nil
}

// displayView returns how a person reads v, or nil if v is shown by its contents. v must not be a pointer or an
// interface.
func (d *Describer) displayView(v reflect.Value, viaPointer bool) library.View {
	t := v.Type()
	if t.PkgPath() == "" {
		return nil
	}
	if view := d.libraryView(library.ViewOf, v); view != nil {
		return view
	}
	switch {
	case t == reflect.TypeFor[time.Time]():
		return library.Text(library.FormatTime(v.Interface().(time.Time)))
	case isError(t, viaPointer):
		return d.errorView(v)
	case t.Kind() == reflect.Array && !isCollection(t) && implements(t, textMarshalerType): // an id
		return textOf(d.Call(v, "MarshalText"))
	case isCollection(t) || !implements(t, stringerType): // a collection's String would cost as much as describing the whole collection
		return nil
	}
	view := textOf(d.Call(v, "String"))
	isWhole := isOpaque(t) || t == reflect.TypeFor[time.Duration]() || t.Kind() == reflect.Struct && reflectx.IsStandard(t)
	if text, ok := view.(library.Text); ok && !isWhole {
		return labelView(text)
	}
	return view
}

// plainJSONView returns the text of a value that is all text to its users, such as a time, a UUID, a decimal
// or an error. Plain JSON has that text in place of the value.
func (d *Describer) plainJSONView(v reflect.Value, viaPointer bool) library.View {
	t := v.Type()
	switch {
	case t.PkgPath() == "" || !isOpaque(t) || isCollection(t):
		return nil
	case t.PkgPath() == "encoding/json/jsontext" && t.Name() == "Value": // json.RawMessage, which had no String before Go 1.27
		return nil
	case t == bigIntType:
		if text, ok := textOf(d.Call(v, "String")).(library.Text); ok {
			return library.Number(text)
		}
	case implements(t, textMarshalerType):
		if results := d.Call(v, "MarshalText"); results != nil && results[1].IsNil() {
			return library.Text(results[0].Bytes())
		}
	case isError(t, viaPointer):
		if results := d.Call(v, "Error"); results != nil {
			return library.Text(results[0].String())
		}
	case implements(t, stringerType) && (t.Kind() != reflect.Struct || !reflectx.IsOwn(t)):
		return textOf(d.Call(v, "String"))
	}
	return nil
}

// dataView returns what v stands for as data, or nil if v is written by its contents.
func (d *Describer) dataView(v reflect.Value, viaPointer bool) library.View {
	t := v.Type()
	if t.PkgPath() == "" {
		return nil
	}
	if view := d.libraryView(library.ViewOf, v); view != nil {
		return view
	}
	if view := d.plainJSONView(v, viaPointer); view != nil {
		return view
	}
	switch {
	case isError(t, viaPointer):
		return textOf(d.Call(v, "Error"))
	case implements(t, textMarshalerType) && !reflectx.IsPromotedAmongOthers(t, "MarshalText"):
		return textOf(d.Call(v, "MarshalText"))
	case t.Kind() != reflect.Struct:
	case isOpaque(t) && implements(t, reflect.TypeFor[interface{ MarshalJSON() ([]byte, error) }]()):
		if text, ok := textOf(d.Call(v, "MarshalJSON")).(library.Text); ok {
			if compact, ok := library.AsJSON([]byte(text)); ok {
				return compact
			}
		}
	case reflectx.IsStandard(t) && implements(t, stringerType): // such as a URL
		return textOf(d.Call(v, "String"))
	}
	return nil
}

// textOf returns the text that a method gave, or nil if it gave none or failed.
func textOf(results []reflect.Value) library.View {
	switch {
	case results == nil || results[0].Len() == 0 || len(results) > 1 && !results[1].IsNil():
		return nil
	case results[0].Kind() == reflect.String:
		return library.Text(results[0].String())
	}
	return library.Text(results[0].Bytes())
}

func (d *Describer) errorView(v reflect.Value) library.View {
	message, ok := textOf(d.Call(v, "Error")).(library.Text)
	if !ok {
		return nil
	}
	var causes []string
	pending := d.unwrap(v)
	for n := 0; n < len(pending) && n < maxCauses; n++ {
		cause := pending[n]
		text, _ := textOf(d.Call(cause, "Error")).(library.Text)
		if !strings.Contains(string(message)+strings.Join(causes, ""), string(text)) {
			causes = append(causes, string(text))
		}
		pending = append(pending, d.unwrap(cause)...)
	}
	return errorView{string(message), strings.Join(causes, ": ")}
}

// unwrap returns the errors that err wraps, without their pointers.
func (d *Describer) unwrap(err reflect.Value) (causes []reflect.Value) {
	add := func(cause reflect.Value) {
		if cause = reflect.Indirect(cause.Elem()); cause.IsValid() {
			causes = append(causes, cause)
		}
	}
	wrapsOne := implements(err.Type(), reflect.TypeFor[interface{ Unwrap() error }]())
	if !wrapsOne && !implements(err.Type(), reflect.TypeFor[interface{ Unwrap() []error }]()) {
		return nil
	}
	switch results := d.Call(err, "Unwrap"); {
	case results == nil:
	case wrapsOne:
		add(results[0])
	default:
		for i := range min(results[0].Len(), maxCauses) {
			add(results[0].Index(i))
		}
	}
	return causes
}

func implements(t, methods reflect.Type) bool { return reflect.PointerTo(t).Implements(methods) }

// isError follows Go: where Error takes a pointer, only the pointer is an error.
func isError(t reflect.Type, viaPointer bool) bool {
	return t.Implements(reflectx.Error) || viaPointer && implements(t, reflectx.Error)
}

func isCollection(t reflect.Type) bool {
	return t.Kind() == reflect.Map || (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && t.Elem().Kind() != reflect.Uint8
}

// isOpaque reports whether t's insides mean little to a reader: raw bytes, or only unexported fields.
func isOpaque(t reflect.Type) bool {
	if t.Kind() == reflect.Struct {
		return reflectx.ExportedFields(t) == 0
	}
	return t.Kind() == reflect.Slice || t.Kind() == reflect.Array
}
