package live

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"instructor/internal/fault"
	"instructor/internal/library"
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
				WithHint("%s, or trace a function that it calls", sendAgain(c.request))
		}
	}
	_, out := reflectx.Parameters(fn.Type())
	replay := reflect.MakeFunc(reflect.FuncOf([]reflect.Type{reflectx.Context}, out, false), func(given []reflect.Value) []reflect.Value {
		statement := given[0].Interface().(context.Context)
		for _, arg := range c.args {
			renewContext(arg, statement)
		}
		again := endedCall{fn: c.fn, args: c.args, results: callWith(fn, c.args), request: c.request}
		if explained := explainEnded(&again, statement); explained != nil {
			panic(explained) // the evaluator reports a Fault as it is
		}
		return again.results
	})
	l.replay.Store(&replay)
	return c.fn.Name, nil
}

func sendAgain(request int64) string {
	if request == 0 {
		return "send the :request again"
	}
	return fmt.Sprintf(":request #%d sends its request again", request)
}

// explainEnded returns a fault if a replay has failed because something that the call was given has ended since.
func explainEnded(c *endedCall, statement context.Context) *fault.Fault {
	err := c.failure()
	if err == nil || statement.Err() != nil {
		return nil
	}
	// The text counts too, since an error is often wrapped with %v.
	has := func(text string) bool { return strings.Contains(fmt.Sprint(err), text) }
	isCancelled := errors.Is(err, context.Canceled) || has(context.Canceled.Error())
	isClosed := has("transaction has already been committed or rolled back") || has("tx is closed")
	hint := sendAgain(c.request)
	if c.request == 0 {
		hint = "replay the function that begins it, or send the request again with :request #N"
	}
	switch {
	case (isCancelled || isClosed) && holds(c.args, isEndedTransaction):
		return fault.New(fault.Returned, nil, "the transaction that %s was given has ended", c.fn.Name).WithHint("%s", hint)
	case isCancelled && holds(c.args, isCancelledContext):
		return fault.New(fault.Returned, nil, "%s was given a value whose context has ended: %v", c.fn.Name, err).WithHint("%s", hint)
	}
	return nil
}

func isEndedTransaction(v reflect.Value) bool {
	_, hasEnded := library.Database(v)
	return hasEnded
}

func isCancelledContext(v reflect.Value) bool {
	ctx, isContext := v.Addr().Interface().(context.Context)
	return isContext && v.Type().String() == "context.cancelCtx" && ctx.Err() != nil
}

// maxSearched bounds the values that holds looks at, the nearest first.
const maxSearched = 5000

// holds reports whether some values lead to a struct that matches. It leaves out maps, which the app may be writing.
func holds(values []reflect.Value, matches func(reflect.Value) bool) bool {
	queue := slices.Clone(values)
	for i := 0; i < min(len(queue), maxSearched); i++ {
		switch v := queue[i]; v.Kind() {
		case reflect.Pointer, reflect.Interface:
			if !v.IsNil() && reflectx.IsReadable(v) {
				queue = append(queue, v.Elem())
			}
		case reflect.Struct:
			if v = reflectx.Addressable(v); matches(v) {
				return true
			} else if isDatabase, _ := library.Database(v); isDatabase { // a pool leads to other calls' contexts
				continue
			}
			for field := range v.NumField() {
				queue = append(queue, reflectx.Field(v, field))
			}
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
