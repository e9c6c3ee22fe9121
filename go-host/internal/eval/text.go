package eval

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/big"
	"reflect"
	"strings"
	"time"

	"instructor/internal/library"
	"instructor/internal/reflectx"
)

// parseInto reads text into the zero value that pointer points to.
func parseInto(pointer reflect.Value, text string) error {
	target := pointer.Elem()
	if hasForm, err := library.Parse(target, text); hasForm {
		return err
	}
	err := parseByType(pointer, text)
	if err == nil || !library.IsScanner(target.Type()) {
		return err
	}
	forms := textForms(text)
	if at, err := library.ParseTime(text); err == nil {
		forms = append(forms, at)
	}
	scanErr := library.Scan(target, forms...)
	// The first error is the more useful, unless it only says that plain text was not JSON.
	if scanErr == nil || errors.As(err, new(jsonError)) && !strings.HasPrefix(text, "{") {
		return scanErr
	}
	return err
}

func parseByType(pointer reflect.Value, text string) (err error) {
	switch target := pointer.Interface().(type) {
	case *time.Time:
		*target, err = library.ParseTime(text)
		return err
	case *time.Duration:
		*target, err = time.ParseDuration(text)
		return err
	case encoding.TextUnmarshaler:
		// A struct may have the method only because it embeds a time or an id.
		if err := target.UnmarshalText([]byte(text)); err == nil || !strings.HasPrefix(text, "{") {
			return err
		}
		pointer.Elem().SetZero()
	}
	v := pointer.Elem()
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
		return nil
	case reflectx.IsBytes(v.Type()):
		v.SetBytes([]byte(text))
		return nil
	case library.IsNullable(v.Type()) && !strings.HasPrefix(text, "{"):
		return parseInto(library.SetValid(v).Addr(), text)
	case strings.TrimSpace(text) == "null" && !reflectx.CanBeNil(v.Type()):
		return errors.New("it cannot be null")
	}
	if err = decodeJSON(text, pointer.Interface()); err == nil {
		return nil
	}
	if is(v.Type(), boolClass|reals) && !reflectx.HasMethod(v.Type(), "UnmarshalJSON") {
		return jsonError{whyNotBasic(text, v.Type())}
	}
	return jsonError{err}
}

// packageParser returns the function with which t's package reads a t from text, such as mail.ParseAddress. The result
// is invalid if there is no such function.
func (c *compiler) packageParser(t reflect.Type) reflect.Value {
	p := c.session.catalog.Package(t.PkgPath())
	if p == nil {
		return reflect.Value{}
	}
	for _, name := range []string{"Parse" + t.Name(), "Parse", t.Name() + "FromString", "FromString", "NewFromString"} {
		if symbol, ok := p.Lookup(name); ok && symbol.Kind == "func" && c.mayCall(p, name) {
			fn := reflect.TypeOf(symbol.Value)
			takesText := fn.NumIn() == 1 && fn.In(0) == reflectx.String
			if takesText && fn.NumOut() == 2 && reflectx.Indirect(fn.Out(0)) == t && fn.Out(1) == reflectx.Error {
				return reflect.ValueOf(symbol.Value)
			}
		}
	}
	return reflect.Value{}
}

// parseWith is for text that was not the JSON of its type. If the text was meant to be JSON, notJSON is the better reason.
func parseWith(parser, pointer reflect.Value, text string, notJSON error) error {
	results := parser.Call([]reflect.Value{reflect.ValueOf(text)})
	err, _ := results[1].Interface().(error)
	switch {
	case err != nil && strings.HasPrefix(text, "{"):
		return notJSON
	case err != nil:
		return err
	case isAbsent(results[0]):
		return errors.New("its parser returned nil")
	}
	pointer.Elem().Set(reflect.Indirect(results[0]))
	return nil
}

// A jsonError says that the last resort failed, which is to read text as JSON.
type jsonError struct{ error }

func whyNotBasic(text string, t reflect.Type) error {
	number, isNumber := new(big.Float).SetString(strings.TrimSpace(text))
	switch {
	case is(t, boolClass):
		return errors.New("want true or false")
	case is(t, integers) && (!isNumber || !number.IsInt() || strings.ContainsAny(text, ".eExX_+")):
		return errors.New("want a whole number")
	case !isNumber || !json.Valid([]byte(text)):
		return errors.New("want a number in decimal")
	}
	return errors.New("it is out of range")
}

// decodeJSON is strict, because a misspelt field that was dropped in silence would be lost data.
func decodeJSON(text string, target any) error {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(target)
	if err == nil {
		if _, err = decoder.Token(); err == io.EOF {
			return checkExact(text, target)
		}
		return errors.New("there is more text after the value")
	}
	var malformed *json.SyntaxError
	if errors.As(err, &malformed) || err == io.EOF || err == io.ErrUnexpectedEOF {
		return errors.New("it is not JSON (" + err.Error() + ")")
	}
	return err
}

// checkExact refuses a long integer, such as an id, that JSON has rounded on its way into an interface.
func checkExact(text string, target any) error {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	unrounded := reflect.New(reflect.TypeOf(target).Elem())
	if decoder.Decode(unrounded.Interface()) != nil {
		return nil
	}
	if number := firstInexact(unrounded, 0); number != "" {
		return fmt.Errorf("%s would become a float64, which cannot hold it", number)
	}
	return nil
}

func firstInexact(v reflect.Value, depth int) (found json.Number) {
	const maxDepth = 100 // an UnmarshalJSON method may have built a cycle
	look := func(part reflect.Value) {
		if found == "" && depth < maxDepth {
			found = firstInexact(part, depth+1)
		}
	}
	switch v.Kind() {
	case reflect.Interface:
		if number, ok := v.Interface().(json.Number); ok {
			if whole, ok := new(big.Int).SetString(string(number), 10); ok {
				if _, accuracy := whole.Float64(); accuracy != big.Exact {
					return number
				}
			}
		}
		look(v.Elem())
	case reflect.Pointer:
		look(v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.IsExported() || field.Anonymous {
				look(reflectx.Field(v, i))
			}
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			look(v.Index(i))
		}
	case reflect.Map:
		for entries := v.MapRange(); entries.Next(); {
			look(entries.Value())
		}
	}
	return found
}
