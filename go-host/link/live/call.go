package live

import (
	"reflect"
	"slices"
	"time"
	"unsafe"

	"instructor/internal/eval"
	"instructor/internal/reflectx"
	"instructor/link/goroutine/labels"
	"instructor/link/goroutine/runtimeg"
	"instructor/link/live/hook"
)

// unwatched is the tag of a goroutine that works for a trace. Its calls are not shown, or each call that is shown would
// cause another.
type unwatched struct{}

// A call is a running call of the app's that is to be replaced, traced or recorded.
type call struct {
	fn         *function
	isCompiled bool

	// At most one of these replaces the function's body.
	stub *stub
	body *eval.Body

	traces  []owned[functionTrace]
	inTree  *treeCall
	showsTo *live // the console of a stub whose calls are shown

	started   time.Time
	args      []reflect.Value
	captured  []unsafe.Pointer
	panicking any             // what the edited body may recover from
	results   []reflect.Value // of the stub or the edited body
}

// enter starts a call. Unless isCompiled is set, the call has come through hookedCall, which has the right body already.
func (h *hooks) enter(fn *function, pointers []any, isCompiled bool) hook.Observed {
	stubbed, tag := fn.stubs.newest(), labels.Tag()
	passing, isOriginal := tag.(*passingStub)
	if isOriginal = isOriginal && passing.fn == fn; isOriginal {
		labels.SwapTag(passing.outer)
		stubbed.value = nil
	}
	c := call{fn: fn, stub: stubbed.value, isCompiled: isCompiled}
	if isCompiled && c.stub == nil && !fn.hook.IsSkipped() {
		c.body = h.bodyFor(fn)
	}
	if tag != (unwatched{}) && !isOriginal {
		if c.traces = fn.traces.all(); c.stub != nil && !c.stub.fn.IsValid() {
			c.showsTo = stubbed.owner
		}
		if outer, ok := tag.(*treeCall); ok {
			c.inTree = outer.enter(fn, pointers[:len(fn.Parameters)])
		}
	}
	needsArgs := c.stub != nil || c.body != nil || len(c.traces) > 0
	if !needsArgs && c.inTree == nil {
		return nil
	}

	observed := new(call) // only now, so that a call which is left alone allocates nothing
	if *observed = c; needsArgs {
		observed.args = copies(pointers[:len(fn.Parameters)])
	}
	for i := len(fn.Parameters); i < len(pointers) && c.body != nil; i++ {
		observed.captured = append(observed.captured, reflect.ValueOf(pointers[i]).Elem().UnsafePointer())
	}
	if len(c.traces) > 0 || c.inTree != nil {
		observed.started = time.Now()
	}
	return observed
}

// bodyFor returns what the evaluator is to run in place of a function's compiled body, or nil.
func (h *hooks) bodyFor(fn *function) *eval.Body {
	if h.steppers.Load() > 0 && fn.Key != "" && h.edit.Load().changes[fn] == nil && eval.LinkedStops != nil {
		eval.LinkedStops.BeforeCall(fn.Key)
	}
	edit := h.edit.Load()
	change := edit.changes[fn]
	if change == nil {
		return nil
	} else if change.body == nil {
		edit.console.noteOutdated(fn.Name)
	}
	return change.body
}

func copies(pointers []any) []reflect.Value {
	values := make([]reflect.Value, len(pointers))
	for i, pointer := range pointers {
		values[i] = reflectx.Copy(reflect.ValueOf(pointer).Elem())
	}
	return values
}

func (c *call) Recovers() bool      { return c.body != nil && c.body.Recovers() }
func (c *call) Recovered(value any) { c.panicking = value }

func (c *call) Replace() bool {
	if c.stub != nil {
		c.results = c.stub.call(c.args)
	} else if c.body != nil {
		addressOf := func(name string) unsafe.Pointer { return c.captured[slices.Index(c.fn.Captures, name)] }
		c.results = c.body.Call(c.args, addressOf, c.panicking)
	}
	return c.stub != nil || c.body != nil
}

func (c *call) Leave(pointers []any) {
	for i, result := range c.results {
		variable := reflect.ValueOf(pointers[i]).Elem()
		variable.Set(reflectx.Conform(result, variable.Type()))
	}
	if len(c.traces) == 0 && c.inTree == nil && c.showsTo == nil {
		return
	}
	ended := endedCall{fn: c.fn, args: c.args, results: copies(pointers), isStub: c.stub != nil, isCompiled: c.isCompiled}
	if request := labels.CurrentRequest(); request != nil {
		ended.request = request.Number()
	}
	if !c.started.IsZero() {
		ended.elapsed = time.Since(c.started)
	}
	if ended.panicValue, ended.hasPanicked = runtimeg.PanicInProgress(runtimeg.Current()); ended.hasPanicked {
		ended.failWithPanic()
	}
	if c.inTree != nil {
		c.inTree.leave(&ended)
	}
	for _, trace := range c.traces {
		if trace.owner.traceCall(trace.value, &ended) && trace.owner == c.showsTo {
			c.showsTo = nil // the trace's line says that it was a stub
		}
	}
	if c.showsTo != nil {
		c.showsTo.printer.showAlways(newLine(ended, -1))
	}
}
