package live

import (
	"reflect"
	"slices"

	"instructor/internal/eval"
	"instructor/internal/reflectx"
	"instructor/link/live/hook"
)

// A hookedCall does what the hook in a compiled function does, for a call that passes no such hook: that of a closure which
// the evaluator has made, of a function that an edit has added, or through a variable.
type hookedCall struct {
	hooks *hooks
	fn    *function
	typ   reflect.Type
	run   func(args []reflect.Value) []reflect.Value
}

func (c hookedCall) call(args []reflect.Value) (results []reflect.Value) {
	if !c.fn.isNamed() && c.hooks.openTrees.Load() == 0 {
		return c.run(args)
	}
	var parameters, pointers []any
	in, out := reflectx.Parameters(c.typ)
	for i, t := range in {
		parameters = append(parameters, reflectx.Conform(args[i], t).Addr().Interface())
	}
	for i, t := range out {
		results = append(results, reflect.New(t).Elem())
		pointers = append(pointers, results[i].Addr().Interface())
	}
	observed := c.hooks.enter(c.fn, parameters, false)
	if observed != nil {
		defer leave(observed, pointers)
	}
	if isReplaced := observed != nil && observed.Replace(); !isReplaced && !c.fn.hook.IsSkipped() {
		for i, result := range c.run(args) {
			results[i].Set(result)
		}
	}
	return results
}

// leave stands where hook.Call.Leave does, since runtimeg.PanicInProgress counts frames.
//
//go:noinline
func leave(observed hook.Observed, results []any) { observed.Leave(results) }

// hookBody has the calls of a body's function values count as calls of one of some functions, which all have its code.
func (h *hooks) hookBody(body *eval.Body, functions ...*function) {
	t, _ := body.Signature()
	body.Around = func(args []reflect.Value, run func([]reflect.Value) []reflect.Value) []reflect.Value {
		return hookedCall{h, functions[max(0, slices.IndexFunc(functions, (*function).isNamed))], t, run}.call(args)
	}
}

// hookLiterals gives the closures that an edit will make the stubs and traces of their compiled literals.
func (h *hooks) hookLiterals(edit *eval.Edit, declarations []*eval.Declaration) {
	for _, d := range declarations {
		for _, literal := range d.Functions {
			var compiled []*function
			for _, key := range literal.Hooks {
				if fn := h.byKey[key]; fn != nil {
					compiled = append(compiled, fn)
				}
			}
			if body := edit.Body(literal.Key); body != nil && compiled != nil {
				h.hookBody(body, compiled...)
			}
		}
	}
}
