package eval

import (
	"encoding"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"strconv"
	"strings"
	"time"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/mirror"
	"instructor/internal/syntax"
)

// fit returns x as a t. Whatever Go accepts has Go's meaning; only where Go would refuse does the
// console look through an interface, take an address or read a string.
func (c *compiler) fit(x operand, t reflect.Type, where string) operand {
	if same, ok := assigned(x, t); ok {
		return same
	}
	if x.kind() == reflect.Interface && (t.Kind() == reflect.Interface || t.Implements(x.typ)) {
		return c.fit(c.concrete(x), t, where)
	}
	if t.Kind() == reflect.Pointer && x.mode != nilMode {
		if pointee, ok := assigned(x, t.Elem()); ok {
			return mustAssign(pointerToCopy(pointee), t, where)
		}
		if x.untyped && x.is(numbers) && is(t.Elem(), numbers) {
			panic(mismatch(x, t.Elem(), where))
		}
	}
	if x.typ == mirror.String {
		if parsed, ok := c.fromText(typed(x), t); ok {
			return parsed
		}
	}
	panic(mismatch(x, t, where))
}

// fitArgument is fit, except that a struct variable is passed by its own address, as a method's
// receiver would be: a function that fills it in should not fill in a copy.
func (c *compiler) fitArgument(x operand, t reflect.Type, where string) operand {
	if x.mode == variableMode && x.kind() == reflect.Struct && t == reflect.PointerTo(x.typ) {
		return pointerTo(x)
	}
	return c.fit(x, t, where)
}

// fromText compiles the reading of a string as a t, if a t can be read from text at all.
func (c *compiler) fromText(text operand, t reflect.Type) (operand, bool) {
	if converter, ok := c.session.catalog.ConverterTo(t); ok {
		return c.convert(converter, text, t), true
	}
	switch mirror.Indirect(t).Kind() {
	case reflect.Func, reflect.Chan, reflect.Interface, reflect.Pointer, reflect.UnsafePointer:
		return operand{}, false
	}
	c.hasEffects = true // UnmarshalText is the app's code
	return c.hoist(t, func(f *frame) reflect.Value {
		source, parsed := text.value(f).String(), reflect.New(mirror.Indirect(t))
		f.pause(text.node)
		f.call = text.node
		err := parseInto(parsed, source)
		f.call = nil
		if err != nil {
			panic(unreadable(text.node, source, t, err))
		}
		v, _ := adapt(parsed, t)
		return v
	}).at(text.node), true
}

func (c *compiler) convert(converter catalog.Converter, text operand, t reflect.Type) operand {
	at := text.node
	text = c.spill(text)
	input := hookInput(converter.Func)
	argument := computed(input, func(f *frame) reflect.Value { return text.value(f).Convert(input) })
	results := c.callHook(at, converter.Func, argument)
	return c.hoist(t, func(f *frame) reflect.Value {
		if len(results) == 2 {
			switch outcome := results[1].value(f).Interface(); outcome {
			case nil, true:
			case false:
				panic(unreadable(at, text.value(f).String(), t, "the converter refused it"))
			default:
				panic(unreadable(at, text.value(f).String(), t, outcome))
			}
		}
		v, ok := adapt(results[0].value(f), t)
		if !ok {
			panic(fault.New(fault.Returned, at, "the converter for %s returned %T, not %s",
				converter.Name, results[0].value(f).Interface(), mirror.Name(t)))
		}
		return v
	}).at(at)
}

func unreadable(at *syntax.Node, text string, t reflect.Type, reason any) *fault.Fault {
	quoted := &syntax.Node{Kind: "string", Text: strconv.Quote(text)}
	return fault.New(fault.Returned, at, "cannot use %s as %s: %v", quoted, mirror.Name(t), reason)
}

func hookInput(hook reflect.Value) reflect.Type { return hook.Type().In(hook.Type().NumIn() - 1) }

// callHook calls a finder or converter, with the context if it takes one.
func (c *compiler) callHook(at *syntax.Node, hook reflect.Value, argument operand) []operand {
	args := []operand{argument}
	if hook.Type().NumIn() == 2 {
		args = []operand{statementContext, argument}
	}
	return c.values(c.invoke(at, fixed(hook), args))
}

// adapt returns v as a t, where one may be a pointer to the other.
func adapt(v reflect.Value, t reflect.Type) (reflect.Value, bool) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if !v.IsValid() {
		return reflect.Zero(t), mirror.CanBeNil(t)
	}
	forms := []reflect.Value{v, mirror.Copy(v).Addr()}
	if v.Kind() == reflect.Pointer && !v.IsNil() {
		forms = append(forms, v.Elem())
	}
	for _, form := range forms {
		if form.Type().AssignableTo(t) {
			return form.Convert(t), true
		}
	}
	return v, false
}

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
		return errors.New(`want a date such as "2024-05-31", "2024-05-31 18:30" or RFC 3339`)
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
			return nil
		}
		return errors.New("there is more text after the value")
	}
	var malformed *json.SyntaxError
	if errors.As(err, &malformed) || err == io.EOF || err == io.ErrUnexpectedEOF {
		return errors.New("it is not JSON (" + err.Error() + ")")
	}
	return err
}
