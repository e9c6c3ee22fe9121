package eval

import (
	"cmp"
	"fmt"
	"go/constant"
	"reflect"
	"strconv"

	"instructor/internal/lookup"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// find compiles find(Type, id) and find(Type{Field: value}).
func (c *compiler) find(n *syntax.Node) operand {
	if len(n.List) == 1 && recordLiteral(n.List[0]) != nil && !n.Variadic {
		return c.findByFields(n)
	} else if len(n.List) == 3 && n.List[0].String() == contextName {
		panic(compileError(n, "find takes a type and an id").WithHint("it has the values of ctx already"))
	} else if len(n.List) != 2 || n.Variadic {
		panic(compileError(n, "find takes a type and an id").WithHint(`for example find(User, "42"), or find(User{Email: "ada@example.com"})`))
	}
	name, keepsError := typeNameIn(n.List[0]), c.errorWanted == n
	finder, given := c.finder(n, name)
	id := c.spill(c.identifier(given, registrationInput(finder.Func)))

	results := c.callRegistration(n, c.session.notingMemory(name, finder.Func), id)
	session, isInService := c.session, c.isInService()
	err := c.hoist(reflectx.Error, func(f *frame) reflect.Value {
		var err error
		found := !isAbsent(results[0].value(f))
		if len(results) == 2 && endsInError(results) {
			err, _ = results[1].value(f).Interface().(error)
		} else if len(results) == 2 {
			found = found && results[1].value(f).Bool()
		}
		switch {
		case err != nil && err != lookup.ErrNotFound:
		case err != nil || !found:
			err = fmt.Errorf("no %s has the id %s", name, cmp.Or(fmt.Sprint(id.value(f)), `""`))
		default:
			if f.applyProtection(results[0].value(f), finder.Protection); !isInService {
				session.rememberFind(results[0].value(f), name, id.value(f).Interface())
			}
		}
		return reflect.ValueOf(&err).Elem()
	}).at(n)
	if keepsError {
		return operand{mode: resultsMode, node: n, results: []operand{results[0], err}}
	}
	c.emit(func(f *frame) { checkReturned(n, err.value(f)) })
	if results[0].typ == reflectx.Any {
		return c.concrete(results[0])
	}
	return results[0]
}

// isNumber reports whether an id is an integer or its digits. It also returns the id, which it may have had to evaluate.
func (c *compiler) isNumber(id operand) (operand, bool) {
	if id = c.concrete(id); !id.is(stringClass) {
		return id, id.is(integers)
	} else if id.mode != constantMode {
		id = fixed(c.peek(typed(id))).at(id.node)
	}
	_, err := strconv.ParseUint(typed(id).value(c.runtimeFrame).String(), 10, 64)
	return id, err == nil
}

func isAbsent(v reflect.Value) bool {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	return !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil()
}

// identifier returns an id as the type that the finder takes. Digits and numbers stand for each other.
func (c *compiler) identifier(id operand, t reflect.Type) operand {
	const where = "for the finder's id"
	if assignable(id, t) {
		return mustAssign(id, t, where)
	}
	id = c.concrete(id)
	_, hasConverter := c.session.catalog.ConverterTo(t)
	switch {
	case id.is(integers) && id.mode == constantMode && is(t, stringClass):
		return c.coerce(untypedConstant(reflectx.String, constant.MakeString(id.constant.ExactString())).at(id.node), t, where)
	case id.is(integers) && !id.untyped && is(t, integers|stringClass),
		id.is(stringClass) && is(t, integers) && !hasConverter && t.NumMethod() == 0:
		id = typed(id)
		return computed(t, func(f *frame) reflect.Value { return convertID(id.node, id.value(f), t) }).at(id.node)
	}
	return c.coerce(id, t, where)
}

// convertID goes through decimal text, so an id that does not fit is refused and never wraps around.
func convertID(at *syntax.Node, id reflect.Value, t reflect.Type) reflect.Value {
	text := id.String()
	if id.Kind() != reflect.String {
		text = fmt.Sprint(constantFrom(id))
	}
	converted := reflect.New(t).Elem()
	var err error
	switch classOf(t) {
	case signedClass:
		var n int64
		n, err = strconv.ParseInt(text, 10, t.Bits())
		converted.SetInt(n)
	case unsignedClass:
		var n uint64
		n, err = strconv.ParseUint(text, 10, t.Bits())
		converted.SetUint(n)
	default:
		converted.SetString(text)
	}
	if err != nil {
		panic(unreadable(at, text, t, err.(*strconv.NumError).Err))
	}
	return converted
}
