package describe

import (
	"encoding"
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"strconv"
	"unicode"
	"unicode/utf16"

	"instructor/internal/guard"
	"instructor/internal/mirror"
)

const maxJSONDepth = 10_000

// The reasons why a value cannot be written whole.
var (
	ErrTooLarge = errors.New("the result is too large")
	errTooDeep  = errors.New("the result is over the limit of 10,000 levels for JSON")
)

// JSON writes values whole, in at most about most bytes: one value as itself, several as an array.
// Unlike encoding/json it shows what is in memory: Go's field names, unexported fields included.
func JSON(g *guard.Guard, values []reflect.Value, most int) (string, error) {
	e := encoder{hand: g.Hand(), most: most, path: path{}}
	defer e.hand.Release()
	if len(values) == 1 {
		e.encode(unaddressed(values[0]), 0)
	} else {
		e.sequence('[', ']', len(values), func(i int) { e.encode(unaddressed(values[i]), 1) })
	}
	return string(e.out), e.err
}

type encoder struct {
	hand *guard.Hand
	out  []byte
	most int
	path path
	err  error
}

func (e *encoder) encode(v reflect.Value, depth int) {
	switch v = reach(e.hand, v); {
	case depth > maxJSONDepth:
		e.err = errTooDeep
		return
	case mirror.CanBeNil(v.Type()) && v.IsNil():
		e.out = append(e.out, "null"...)
		return
	}
	leave, entered := e.path.enter(v)
	if !entered {
		e.quote("<cycle " + mirror.Name(v.Type()) + ">")
		return
	}
	defer leave()

	if text, isNumber, ok := canonicalText(e.hand, v); isNumber {
		e.out = append(e.out, text...)
	} else if ok {
		e.quote(text)
	} else {
		e.encodeContents(contents(e.hand, v), depth)
	}
}

func (e *encoder) encodeContents(v reflect.Value, depth int) {
	switch t := v.Type(); t.Kind() {
	case reflect.Pointer, reflect.Interface:
		e.encode(v.Elem(), depth+1)
	case reflect.Bool:
		e.out = strconv.AppendBool(e.out, v.Bool())
	case reflect.String:
		e.quote(v.String())
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		e.quote("<" + mirror.Name(t) + ">")
	case reflect.Struct:
		if inner, ok := unwrap(v); ok && t.PkgPath() == "sync/atomic" {
			e.encode(inner, depth+1)
			return
		}
		if depth > 1 && mirror.IsStandard(t) && isMachinery(t) {
			e.quote("<" + mirror.Name(t) + ">")
			return
		}
		e.sequence('{', '}', t.NumField(), func(i int) {
			field := fieldOf(v, i)
			if e.hand.IsSecret(t.Field(i)) {
				field = reflect.ValueOf(guard.Mask)
			}
			e.member(t.Field(i).Name, field, depth)
		})
	case reflect.Map:
		e.encodeMap(v, depth)
	case reflect.Slice, reflect.Array:
		if mirror.IsBytes(t) && e.hasRoom(v.Len()) {
			e.quote(base64.StdEncoding.EncodeToString(v.Bytes()))
			return
		}
		e.sequence('[', ']', v.Len(), func(i int) { e.encode(v.Index(i), depth+1) })
	default:
		if v.CanComplex() || v.CanFloat() && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)) {
			e.quote(number(v))
		} else {
			e.out = append(e.out, number(v)...)
		}
	}
}

func (e *encoder) encodeMap(table reflect.Value, depth int) {
	keys, values, err := e.hand.Entries(table)
	if err != nil {
		e.err = err
		return
	}
	entries := make([]entry, len(keys))
	for i := range entries {
		entries[i] = entry{keys[i], values[i]}
	}
	if len(entries) > 1000 {
		e.hand.Release() // sorting takes a while
	}
	sortEntries(entries)
	taken := map[string]int{} // 1 and "1" can be keys of one map, and a reader would keep only one
	e.sequence('{', '}', len(entries), func(i int) {
		name := e.keyText(entries[i].key)
		for taken[name]++; taken[name] > 1; taken[name]++ {
			name += "#" + strconv.Itoa(taken[name])
		}
		e.hand.Entry(table, entries[i].value)
		e.member(name, entries[i].value, depth)
	})
}

func (e *encoder) hasRoom(more int) bool {
	if len(e.out)+more > e.most {
		e.err = ErrTooLarge
	}
	return e.err == nil
}

func (e *encoder) sequence(opening, closing byte, count int, write func(i int)) {
	e.out = append(e.out, opening)
	for i := 0; i < count && e.hasRoom(0); i++ {
		if i > 0 {
			e.out = append(e.out, ',')
		}
		write(i)
	}
	e.out = append(e.out, closing)
}

func (e *encoder) member(name string, v reflect.Value, depth int) {
	e.quote(name)
	e.out = append(e.out, ':')
	e.encode(v, depth+1)
}

// keyText is a key's own text if it has one, and otherwise its JSON.
func (e *encoder) keyText(key reflect.Value) string {
	if key.Kind() == reflect.Interface && !key.IsNil() {
		key = key.Elem()
	}
	if text, _, ok := canonicalText(e.hand, key); ok {
		return text
	}
	if key.Kind() == reflect.String {
		return key.String()
	}
	inner := encoder{hand: e.hand, most: e.most, path: e.path}
	inner.encode(key, 1)
	return string(inner.out)
}

// quote escapes every character that could steer a terminal. Invalid UTF-8 becomes U+FFFD.
func (e *encoder) quote(text string) {
	if !e.hasRoom(len(text)) {
		return
	}
	e.out = append(e.out, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			e.out = append(e.out, '\\', byte(r))
		case r == '\n':
			e.out = append(e.out, `\n`...)
		case unicode.IsGraphic(r):
			e.out = append(e.out, string(r)...)
		default:
			for _, unit := range utf16.Encode([]rune{r}) {
				e.out = fmt.Appendf(e.out, `\u%04x`, unit)
			}
		}
	}
	e.out = append(e.out, '"')
}

// canonicalText returns the text of a value that is all text to its users, such as a time, a UUID,
// a decimal or an error.
func canonicalText(h *guard.Hand, v reflect.Value) (text string, isNumber, ok bool) {
	t := v.Type()
	if t.PkgPath() == "" || !isOpaque(t) || t.Kind() != reflect.Struct && t.Elem().Kind() != reflect.Uint8 {
		return "", false, false
	}
	defer func() {
		if recover() != nil {
			ok = false
		}
	}()
	switch x := formattable(h, v).(type) {
	case *big.Int:
		return x.String(), true, true
	case encoding.TextMarshaler:
		data, err := x.MarshalText()
		return string(data), false, err == nil
	case error:
		return x.Error(), false, true
	}
	if isMachinery(t) || t.Kind() != reflect.Struct {
		text, _ = readable(h, v)
	}
	return text, false, text != ""
}
