package live

import (
	"context"
	"reflect"
	"sync/atomic"

	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
	"instructor/link/goroutine/labels"
)

// A trace is what one :trace has asked for.
type trace struct {
	Pattern   string       `json:"pattern"`
	Indexes   []int        `json:"functions"`
	Condition *syntax.Node `json:"condition"`
	Limit     int64        `json:"limit"` // 0 is none

	scope     eval.Scope
	functions []*function
	count     atomic.Int64
	hasFailed atomic.Bool
}

// A functionTrace is a trace's part in one function.
type functionTrace struct {
	*trace
	// condition is compiled again for each instance of a generic.
	condition atomic.Pointer[eval.Condition]
}

type traceReport struct {
	// LeftOut are the functions for which the condition does not compile.
	LeftOut []string `json:"leftOut,omitempty"`
}

func (l *live) trace(_ context.Context, t *trace) (any, error) {
	functions, err := l.at(t.Indexes...)
	if err == nil && t.Condition != nil {
		err = syntax.ValidateExpression(t.Condition)
	}
	if err != nil {
		return nil, err
	}
	if scope := l.Session.Scope(); scope != nil {
		t.scope.Wired = scope.Wired
	}

	var report traceReport
	var firstFailure *fault.Fault
	var parts []*functionTrace
	for _, fn := range functions {
		part := &functionTrace{trace: t}
		if failed := l.checkCondition(part, fn); failed == nil {
			t.functions, parts = append(t.functions, fn), append(parts, part)
		} else if report.LeftOut = append(report.LeftOut, fn.Name); firstFailure == nil {
			firstFailure = failed
		}
	}
	if parts == nil && firstFailure != nil {
		return nil, firstFailure
	}
	for i, fn := range t.functions {
		fn.traces.set(l, parts[i])
	}
	l.kept.open()
	l.printer.linesThisSecond.Store(0) // an earlier flood of lines must not count against this trace
	l.updateHooks(t.functions...)
	return report, nil
}

// checkCondition accepts any condition for a literal or a generic, whose types are known only at a call.
func (l *live) checkCondition(t *functionTrace, fn *function) *fault.Fault {
	value, isKnown := l.valueOf(fn)
	if t.Condition == nil || !isKnown {
		return nil
	}
	zeros := func(types []reflect.Type) (values []reflect.Value) {
		for _, t := range types {
			values = append(values, reflect.New(t).Elem())
		}
		return values
	}
	in, out := reflectx.Parameters(value.Type())
	_, failed := l.compileCondition(t, &endedCall{fn: fn, args: zeros(in), results: zeros(out)})
	return failed
}

func (l *live) compileCondition(t *functionTrace, c *endedCall) (*eval.Condition, *fault.Fault) {
	scope, names := t.scope, c.names()
	scope.Package = c.fn.path
	for i, value := range c.values() {
		scope.Locals = append(scope.Locals, catalog.Symbol{Kind: "var", Name: names[i], Value: value.Addr().Interface()})
	}
	condition, failed := l.Session.Condition(t.Condition, &scope)
	t.condition.Store(condition)
	return condition, failed
}

// traceCall reports whether the trace has recorded the call.
func (l *live) traceCall(t *functionTrace, c *endedCall) bool {
	if t.Condition != nil && !l.holds(t, c) {
		return false
	}
	count := t.count.Add(1)
	if t.Limit > 0 && count > t.Limit {
		return false
	}
	l.printer.show(newLine(*c, l.kept.add(*c)))
	if count == t.Limit {
		go l.endTrace(t.trace)
		l.note(":trace -n N sets another limit", "the trace of %s has stopped at its limit of %d", t.Pattern, t.Limit)
	}
	return true
}

func (l *live) holds(t *functionTrace, c *endedCall) (holds bool) {
	defer labels.SwapTag(labels.SwapTag(unwatched{}))
	var failed *fault.Fault
	condition, values := t.condition.Load(), c.values()
	if condition == nil || !condition.FitsVariables(values) {
		condition, failed = l.compileCondition(t, c)
	}
	if failed == nil {
		holds, failed = condition.HoldsFor(values)
	}
	if failed != nil && !t.hasFailed.Swap(true) {
		report := *failed
		report.Kind, report.Message = fault.Note, "the condition failed in a call of "+c.fn.Name+": "+failed.Message
		l.printer.note(report.WithHint("such calls go on, and are not shown"))
	}
	return holds
}

func (l *live) endTrace(t *trace) {
	for _, fn := range t.functions {
		if part := fn.traces.of(l); part != nil && part.trace == t {
			fn.traces.remove(part)
		}
	}
	l.updateHooks(t.functions...)
}

func (l *live) untrace(_ context.Context, params someFunctions) (any, error) {
	functions, err := l.at(params.Functions...)
	for _, fn := range functions {
		fn.traces.remove(fn.traces.of(l))
	}
	l.updateHooks(functions...)
	l.printer.flush()
	return struct{}{}, err
}
