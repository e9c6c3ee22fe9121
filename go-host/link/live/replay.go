package live

import (
	"context"
	"reflect"

	"instructor/internal/reflectx"
)

// prepareReplay gives a meaning to instructor_replay. The console calls instructor_replay() in a statement, so a replay
// is shown, interrupted and guarded like any other call.
func (l *live) prepareReplay(_ context.Context, params struct {
	Number int `json:"number"`
}) (any, error) {
	c, err := l.kept.at(params.Number)
	if err != nil {
		return nil, err
	}
	fn, isKnown := l.valueOf(c.fn)
	if !isKnown {
		return nil, refusal("%s is a literal or generic, so the console has no value of it to call", c.fn.Name).
			WithHint("trace a function that it calls, or call it yourself with the fields of calls[%d]", params.Number)
	}
	for i, arg := range c.args {
		if (i > 0 || !c.fn.HasReceiver) && writesResponse(arg, true) {
			return nil, refusal("%s writes to a response that has been sent", c.fn.Name).
				WithHint("send the :request again, or trace a function that it calls")
		}
	}
	_, out := reflectx.Parameters(fn.Type())
	replay := reflect.MakeFunc(reflect.FuncOf([]reflect.Type{reflectx.Context}, out, false), func(given []reflect.Value) []reflect.Value {
		for _, arg := range c.args {
			renewContext(arg, given[0].Interface().(context.Context))
		}
		return callWith(fn, c.args)
	})
	l.replay.Store(&replay)
	return c.fn.Name, nil
}

// writesResponse knows an http.ResponseWriter by its method, and a framework's context by a field that is a
// ResponseWriter.
func writesResponse(v reflect.Value, looksInside bool) bool {
	if _, writes := v.Type().MethodByName("WriteHeader"); writes || !looksInside {
		return writes
	}
	for (v.Kind() == reflect.Interface || v.Kind() == reflect.Pointer) && !v.IsNil() {
		v = v.Elem()
	}
	for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
		if writesResponse(v.Field(i), false) {
			return true
		}
	}
	return false
}

// renewContext replaces a context argument with a replayContext. It does the same for the context in an *http.Request.
func renewContext(arg reflect.Value, statement context.Context) {
	if old, isSet := arg.Interface().(context.Context); isSet && arg.Type() == reflectx.Context {
		arg.Set(reflect.ValueOf(replayContext{statement, context.WithoutCancel(old)}))
	} else if request, ok := arg.Interface().(interface{ Context() context.Context }); ok && arg.Type().String() == "*http.Request" && !arg.IsNil() {
		renewed := replayContext{statement, context.WithoutCancel(request.Context())}
		arg.Set(arg.MethodByName("WithContext").Call([]reflect.Value{reflect.ValueOf(renewed)})[0])
	}
}

// A replayContext has the values of a call that is over, and ends with the statement.
type replayContext struct {
	context.Context
	old context.Context
}

func (c replayContext) Value(key any) any {
	if value := c.old.Value(key); value != nil {
		return value
	}
	return c.Context.Value(key)
}
