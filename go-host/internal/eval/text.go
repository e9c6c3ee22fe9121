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

	"instructor/internal/mirror"
)

// dateLayouts are tried in order. The last is how the console prints a time.
var dateLayouts = []string{
	time.RFC3339, time.DateOnly, time.DateTime, "2006-01-02T15:04:05", "2006-01-02 15:04", "2006-01-02T15:04",
	"2006-01-02 15:04:05 UTC", "2006-01-02 15:04:05 -0700", "2006-01-02 15:04:05 -0700 MST",
}

func parseInto(pointer reflect.Value, text string) (err error) {
	switch target := pointer.Interface().(type) {
	case *time.Time:
		for _, layout := range dateLayouts {
			if *target, err = time.Parse(layout, text); err == nil {
				return nil
			}
		}
		return errors.New(`want a date such as "2024-05-31", "2024-05-31 18:30" (both in UTC) or RFC 3339`)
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
	switch v := pointer.Elem(); {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case mirror.IsBytes(v.Type()):
		v.SetBytes([]byte(text))
	case mirror.IsNullable(v.Type()) && !strings.HasPrefix(text, "{"):
		v.Field(1).SetBool(true)
		return parseInto(mirror.Field(v, 0).Addr(), text)
	case strings.TrimSpace(text) == "null" && !mirror.CanBeNil(v.Type()):
		return errors.New("it cannot be null")
	default:
		return decodeJSON(text, pointer.Interface())
	}
	return nil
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
				look(mirror.Field(v, i))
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
