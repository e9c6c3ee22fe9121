package live

import (
	"context"
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A stub stands in for a function. With no fn, it returns zero values.
type stub struct {
	fn              reflect.Value
	ignoresReceiver bool
}

func (s *stub) call(args []reflect.Value) []reflect.Value {
	if !s.fn.IsValid() {
		return nil
	} else if s.ignoresReceiver {
		args = args[1:]
	}
	return callWith(s.fn, args)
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
	if params.Value != nil {
		if value, err = l.stubValue(ctx, params.Value); err != nil {
			return nil, err
		}
	}
	stubs := make([]*stub, len(functions))
	for i, fn := range functions {
		if stubs[i], err = l.stubFor(fn, value); err != nil {
			return nil, err
		}
	}
	for i, fn := range functions {
		fn.stubs.set(l, stubs[i])
	}
	l.updateHooks(functions...)
	return struct{}{}, nil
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

func (l *live) stubFor(fn *function, value reflect.Value) (*stub, error) {
	if !value.IsValid() {
		return &stub{}, nil
	}
	original, ok := l.valueOf(fn)
	if !ok {
		return nil, refusal("%s has no one type to check a stub against", fn.Name).WithHint("a literal or a generic function can only be given zero results")
	}
	for _, wanted := range signaturesFor(original.Type(), fn.HasReceiver) {
		if value.Type().ConvertibleTo(wanted) {
			if value.Pointer() == original.Pointer() && !fn.HasReceiver {
				return nil, refusal("%s cannot stand in for itself", fn.Name)
			}
			return &stub{fn: value, ignoresReceiver: wanted.NumIn() < original.Type().NumIn()}, nil
		}
	}
	return nil, refusal("a stub for %s must be a %s, not a %s", fn.Name, reflectx.Name(signaturesFor(original.Type(), fn.HasReceiver)[0]), reflectx.Name(value.Type()))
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
