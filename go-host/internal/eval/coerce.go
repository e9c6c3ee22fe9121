package eval

import (
	"errors"
	"reflect"
	"strconv"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// coerce returns x as a t. Whatever Go accepts has Go's meaning; only where Go would refuse does the
// console look through an interface, take an address, read a string or call Scan.
func (c *compiler) coerce(x operand, t reflect.Type, where string) operand {
	if x.mode == genericMode {
		return mustAssign(c.instanceAs(x, t), t, where)
	}
	if same, ok := assigned(x, t); ok {
		if x.untyped && t.Kind() == reflect.String && c.app == nil {
			c.noteUnconverted(x, t)
		}
		return same
	}
	if x.mode != nilMode && isSameOnceCompiled(x.typ, t) {
		return reinterpreted(x, t)
	} else if c.app != nil {
		panic(mismatch(x, t, where))
	}
	if x.kind() == reflect.Interface && (t.Kind() == reflect.Interface || t.Implements(x.typ)) {
		return c.coerce(c.concrete(x), t, where)
	}
	if t.Kind() == reflect.Pointer && x.mode != nilMode {
		if pointee, ok := assigned(x, t.Elem()); ok {
			return mustAssign(pointerToCopy(pointee), t, where)
		}
		if x.untyped && x.is(numbers) && is(t.Elem(), numbers) {
			panic(mismatch(x, t.Elem(), where))
		}
	}
	if x.typ == reflectx.String {
		if parsed, ok := c.fromText(typed(x), t); ok {
			return parsed
		}
	}
	if scanned, ok := c.fromScanner(x, t); ok {
		return scanned
	}
	panic(mismatch(x, t, where))
}

// coerceArgument is coerce, except that a struct variable is passed by its own address, as a method's
// receiver would be: a function that fills the struct in should not fill in a copy.
func (c *compiler) coerceArgument(x operand, t reflect.Type, where string) operand {
	if x.mode != variableMode || t != reflect.PointerTo(x.typ) {
		return c.coerce(x, t, where)
	}
	if x.kind() == reflect.Struct {
		return pointerTo(x)
	}
	pointer := c.spill(c.coerce(x, t, where)).at(x.node)
	pointer.isArgumentCopy = true
	return pointer
}

// warnIfCopyChanged returns what must run after a call, to tell the user if the call filled in a copy of their variable.
func (c *compiler) warnIfCopyChanged(pointer operand) func(*frame) {
	bits := func(f *frame) string { return reflectx.Bits(pointer.value(f).Elem()) }
	before := c.hoist(reflectx.String, func(f *frame) reflect.Value { return reflect.ValueOf(bits(f)) })
	return func(f *frame) {
		if bits(f) != before.value(f).String() {
			c.noteOnce(pointer.node, "pass &"+pointer.node.String()+" to keep the change", "the call changed a copy of %s", pointer.node)
		}
	}
}

// noteUnconverted says, once for each type, that Go took a literal that the type's converter might have refused.
func (c *compiler) noteUnconverted(literal operand, t reflect.Type) {
	if _, ok := c.session.catalog.ConverterTo(t); ok && t != reflectx.String && !c.inspecting && c.session.firstTime(t) {
		c.session.notify(fault.New(fault.Note, literal.node, "Go takes a literal for a %s as it is, without the converter", reflectx.Name(t)).
			WithHint("string(%s) goes through the converter", literal.node))
	}
}

// fromText compiles the reading of a string as a t, if a t can be read from text at all.
func (c *compiler) fromText(text operand, t reflect.Type) (operand, bool) {
	if converter, ok := c.session.catalog.ConverterTo(t); ok {
		return c.convert(converter, text, t), true
	}
	switch reflectx.Indirect(t).Kind() {
	case reflect.Func, reflect.Chan, reflect.Interface, reflect.Pointer, reflect.UnsafePointer:
		return operand{}, false
	}
	c.hasEffects = true // UnmarshalText is the app's code
	parser := c.packageParser(reflectx.Indirect(t))
	return c.hoist(t, func(f *frame) reflect.Value {
		source, parsed := text.value(f).String(), reflect.New(reflectx.Indirect(t))
		f.checkpoint(text.node)
		f.call = text.node
		err := parseInto(parsed, source)
		if parser.IsValid() && errors.As(err, new(jsonError)) {
			err = parseWith(parser, parsed, source, err)
		}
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
	input := registrationInput(converter.Func)
	argument := computed(input, func(f *frame) reflect.Value { return text.value(f).Convert(input) })
	results := c.callRegistration(at, converter.Func, argument)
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
				converter.Name, results[0].value(f).Interface(), reflectx.Name(t)))
		}
		return v
	}).at(at)
}

func unreadable(at *syntax.Node, text string, t reflect.Type, reason any) *fault.Fault {
	quoted := &syntax.Node{Kind: "string", Text: strconv.Quote(text)}
	return fault.New(fault.Returned, at, "cannot use %s as %s: %v", quoted, reflectx.Name(t), reason)
}

func registrationInput(fn reflect.Value) reflect.Type { return fn.Type().In(fn.Type().NumIn() - 1) }

// callRegistration calls a finder or converter, with the context if the function takes a context.
func (c *compiler) callRegistration(at *syntax.Node, fn reflect.Value, argument operand) []operand {
	args := []operand{argument}
	if fn.Type().NumIn() == 2 {
		args = []operand{c.omittedContext(at), argument}
	}
	return c.values(c.invoke(at, fixed(fn), args))
}

// adapt returns v as a t, taking an address or following a pointer if that is needed.
func adapt(v reflect.Value, t reflect.Type) (reflect.Value, bool) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if !v.IsValid() {
		return reflect.Zero(t), reflectx.CanBeNil(t)
	}
	forms := []reflect.Value{v, reflectx.Copy(v).Addr()}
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
