package live

import (
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
)

// An endedCall has copies of the arguments as they were passed, and of the results.
type endedCall struct {
	fn            *function
	args, results []reflect.Value
	elapsed       time.Duration
	panicValue    any
	hasPanicked   bool
	isStub        bool
	isCompiled    bool
	request       int64 // the number of the HTTP request that the call was made for, or 0
}

// A panicError is the error of a call that has panicked, so that the condition err != nil matches a panic too.
type panicError struct{ value any }

func (e panicError) Error() string { return fmt.Sprint("panic: ", e.value) }

func (e panicError) Unwrap() error {
	err, _ := e.value.(error)
	return err
}

func (c *endedCall) errorResult() (reflect.Value, bool) {
	if last := len(c.results) - 1; last >= 0 && c.results[last].Type() == reflectx.Error {
		return c.results[last], true
	}
	return reflect.Value{}, false
}

func (c *endedCall) failWithPanic() {
	if result, ok := c.errorResult(); ok {
		result.Set(reflect.ValueOf(panicError{c.panicValue}))
	}
}

// failure is the call's panic or error. Some functions have an error that is not their last result, or is of a type of its own.
func (c *endedCall) failure() error {
	if c.hasPanicked {
		return panicError{c.panicValue}
	}
	for i := len(c.results) - 1; i >= 0; i-- {
		result := c.results[i]
		if reflectx.CanBeNil(result.Type()) && result.Type().Implements(reflectx.Error) && !result.IsNil() {
			return result.Interface().(error)
		}
	}
	return nil
}

// values are what a condition can name, and the fields of a kept call.
func (c *endedCall) values() []reflect.Value {
	own := &struct {
		elapsed    time.Duration
		panicValue any
	}{c.elapsed, c.panicValue}
	values := append(append(make([]reflect.Value, 0, len(c.args)+len(c.results)+2), c.args...), c.results...)
	return append(values, reflect.ValueOf(&own.elapsed).Elem(), reflect.ValueOf(&own.panicValue).Elem())
}

// names returns a name for each of values. Names from the source are kept, and a made-up name that is already taken
// gets an underscore.
func (c *endedCall) names() []string {
	names := slices.Concat(c.fn.Parameters, c.fn.Results, []string{"", ""})
	_, hasError := c.errorResult()
	for i, name := range names {
		switch result := i - len(c.args); {
		case name != "":
			continue
		case i == 0 && c.fn.HasReceiver:
			name = "receiver"
		case result < 0 && c.fn.HasReceiver:
			name = "arg" + strconv.Itoa(i)
		case result < 0:
			name = "arg" + strconv.Itoa(i+1)
		case result >= len(c.results):
			name = []string{"elapsed", "panic"}[result-len(c.results)]
		case result == len(c.results)-1 && hasError:
			name = "err"
		case result == 0:
			name = "result"
		default:
			name = "result" + strconv.Itoa(result+1)
		}
		for slices.Contains(names, name) {
			name += "_"
		}
		names[i] = name
	}
	return names
}

// callerOf finds the caller of a call that is ending on this goroutine. It returns nil for a goroutine's first call.
func callerOf(c endedCall) *fault.Frame {
	var counters [256]uintptr
	frames, own := runtime.CallersFrames(counters[:runtime.Callers(2, counters[:])]), c.fn.nameInStacks()
	if !c.isCompiled {
		own = runtime.FuncForPC(reflect.ValueOf(hookedCall.call).Pointer()).Name()
	}
	for isPast, isEdited, more := false, false, true; more; {
		var f runtime.Frame
		switch f, more = frames.Next(); {
		case !isPast:
			isPast = f.Function == own
		case fault.IsStatement(f.Function):
			return &fault.Frame{}
		case fault.IsHost(f.Function):
			isEdited = true
		case fault.IsRuntimeOrReflect(f.Function):
		case isEdited: // the compiled function is waiting at its first line
			return &fault.Frame{Function: shortName(f.Function)}
		default:
			return &fault.Frame{Function: shortName(f.Function), File: f.File, Line: f.Line}
		}
	}
	return nil
}

func shortName(function string) string { return function[strings.LastIndex(function, "/")+1:] }
