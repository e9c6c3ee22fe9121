package live

import (
	"context"
	"reflect"
	"slices"
	"unsafe"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
	"instructor/link/goroutine/labels"
)

// A stub stands in for a function. With no fn, it returns zero values.
type stub struct {
	fn              reflect.Value
	ignoresReceiver bool
	// original is set if fn only makes the stub, from the function that the stub knows as original.
	original func(args []reflect.Value) []reflect.Value
}

func (s *stub) call(args []reflect.Value) []reflect.Value {
	if !s.fn.IsValid() {
		return nil
	}
	fn, receiver := s.fn, args[:0:0]
	if s.ignoresReceiver {
		receiver, args = args[:1:1], args[1:]
	}
	if s.original != nil {
		original := reflect.MakeFunc(fn.Type().In(0), func(args []reflect.Value) []reflect.Value { return s.original(append(receiver, args...)) })
		fn = fn.Call([]reflect.Value{original})[0]
	}
	return callWith(fn, args)
}

// passingStub is the tag of a goroutine whose next call of fn is to run fn itself. That call puts the outer tag back.
type passingStub struct {
	fn    *function
	outer any
}

// originalOf returns what calls a function past its stubs. value is the function as it is before the stub is set.
func (l *live) originalOf(fn *function, value reflect.Value) func(args []reflect.Value) []reflect.Value {
	holder := l.holderOf(fn)
	return func(args []reflect.Value) []reflect.Value {
		value := value
		if holder != nil {
			value = holder.variable.unwrapped()
		}
		if holder == nil || fn != holder && !holder.variable.isWrapped() { // the call will reach the stub's own hook
			defer labels.SwapTag(labels.SwapTag(&passingStub{fn, labels.Tag()}))
		}
		return callWith(value, args)
	}
}

// callWith takes a variadic parameter as its slice.
func callWith(fn reflect.Value, args []reflect.Value) []reflect.Value {
	if fn.Type().IsVariadic() {
		return fn.CallSlice(args)
	}
	return fn.Call(args)
}

func (l *live) stub(ctx context.Context, params struct {
	Functions []int        `json:"functions"`
	Value     *syntax.Node `json:"value"`
}) (any, error) {
	functions, err := l.at(params.Functions...)
	if err != nil {
		return nil, err
	} else if l.Guard.ReadOnly {
		return nil, refusal("this session is read-only, and a stub would change the app")
	}
	var value reflect.Value
	usesOriginal := l.usesOriginal(params.Value)
	if usesOriginal {
		params.Value = givenOriginal(params.Value)
	}
	if params.Value != nil {
		if value, err = l.stubValue(ctx, params.Value); err != nil {
			return nil, err
		}
	}
	stubs := make([]*stub, len(functions))
	for i, fn := range functions {
		if stubs[i], err = l.stubFor(fn, value, usesOriginal); err != nil {
			return nil, err
		}
	}
	for i, fn := range functions {
		if fn.stubs.set(l, stubs[i]); l.holderOf(fn) != nil {
			l.watchVariables()
		}
	}
	l.updateHooks(functions...)
	return struct{}{}, nil
}

// usesOriginal is true of a function literal that mentions original, unless that name means something already.
func (l *live) usesOriginal(n *syntax.Node) bool {
	if n == nil || n.Kind != "func" || !n.Contains(func(part *syntax.Node) bool { return part.Kind == "name" && part.Text == originalName }) {
		return false
	}
	_, undefined := l.Session.Inspect(&syntax.Node{Kind: "name", Text: originalName})
	return undefined != nil
}

const originalName = "original"

// givenOriginal writes func(original T) T { return literal }, where T is the literal's type.
func givenOriginal(literal *syntax.Node) *syntax.Node {
	field := func(name string) []*syntax.Node {
		return []*syntax.Node{{Span: literal.Span, Kind: "field", Text: name, Type: literal.Type}}
	}
	return &syntax.Node{
		Span: literal.Span, Kind: "func",
		Type: &syntax.Node{Span: literal.Span, Kind: "funcType", List: field(originalName), Values: field("")},
		Body: []*syntax.Node{{Span: literal.Span, Kind: "return", Values: []*syntax.Node{literal}}},
	}
}

func (l *live) stubValue(ctx context.Context, n *syntax.Node) (reflect.Value, error) {
	if err := syntax.ValidateExpression(n); err != nil {
		return reflect.Value{}, err
	}
	value, failed := l.Session.Value(ctx, n)
	if failed != nil {
		return value, failed
	} else if value.Kind() != reflect.Func || value.IsNil() {
		return value, refusal("a stub must be a function, and not nil").WithHint("as in :stub clock.Now = func() time.Time { return start }")
	}
	return value, nil
}

func (l *live) stubFor(fn *function, value reflect.Value, usesOriginal bool) (*stub, error) {
	if !value.IsValid() {
		return &stub{}, nil
	}
	original, ok := l.valueOf(fn)
	if !ok {
		return nil, refusal("%s has no one type to check a stub against", fn.Name).WithHint("a literal or a generic function can only be given zero results")
	}
	made, t := &stub{fn: value}, value.Type()
	if usesOriginal {
		made.original, t = l.originalOf(fn, original), t.Out(0)
	}
	for _, wanted := range signaturesFor(original.Type(), fn.HasReceiver) {
		if t.ConvertibleTo(wanted) {
			if fn.variable == nil && !fn.HasReceiver && isSameFunction(value, original) {
				return nil, refusal("%s cannot stand in for itself", fn.Name)
			}
			made.ignoresReceiver = wanted.NumIn() < original.Type().NumIn()
			return made, nil
		}
	}
	return nil, refusal("a stub for %s must be a %s, not a %s", fn.Name, reflectx.Name(signaturesFor(original.Type(), fn.HasReceiver)[0]), reflectx.Name(t))
}

// isSameFunction compares the values themselves, since all that the evaluator makes have one code address.
func isSameFunction(a, b reflect.Value) bool { return wordOf(a) == wordOf(b) }

func wordOf(fn reflect.Value) unsafe.Pointer {
	return *(*unsafe.Pointer)(reflectx.Copy(fn).Addr().UnsafePointer())
}

// signaturesFor lets the stub of a method take the receiver first, or leave it out.
func signaturesFor(t reflect.Type, hasReceiver bool) []reflect.Type {
	if !hasReceiver {
		return []reflect.Type{t}
	}
	in, out := reflectx.Parameters(t)
	return []reflect.Type{reflect.FuncOf(slices.Clone(in[1:]), out, t.IsVariadic()), t}
}

type someFunctions struct {
	Functions []int `json:"functions"`
}

func (l *live) unstub(_ context.Context, params someFunctions) (any, error) {
	functions, err := l.at(params.Functions...)
	if err == nil && l.Guard.ReadOnly {
		return nil, refusal("this session is read-only, and that would change the app")
	}
	for _, fn := range functions {
		fn.stubs.remove(fn.stubs.of(l))
		fn.hook.Unskip()
	}
	l.updateHooks(functions...)
	return struct{}{}, err
}
