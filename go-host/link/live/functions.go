package live

import (
	"context"
	"encoding/json"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"instructor/internal/reflectx"
	"instructor/link/live/hook"
)

// A fileDescription is what src/instrument/hooks.ts has compiled into the program, for each source file.
type fileDescription struct {
	Package   string        `json:"package"`
	File      string        `json:"file"`
	Functions []description `json:"functions"`
}

// A description is the entry of one function in a fileDescription.
type description struct {
	Key         string   `json:"key"`
	Name        string   `json:"name"`
	Line        int      `json:"line"`
	HasReceiver bool     `json:"hasReceiver"`
	Parameters  []string `json:"parameters"`
	Results     []string `json:"results"`
	Captures    []string `json:"captures"`
}

// A function is a function or literal of the app's that has a hook.
type function struct {
	description
	path, file string
	hook       *hook.Hook
	observer   hook.Observer

	stubs  perConsole[stub] // the newest one runs
	traces perConsole[functionTrace]
	// handlesRequests is nil until a tree has seen a call.
	handlesRequests atomic.Pointer[bool]

	// typ is set if the hook was made at run time: for a variable, or for a function that an edit has added.
	typ             reflect.Type
	variable        *variable
	isRemoved       atomic.Bool // by an edit
	hasOnlyRunEdits bool        // its compiled body has never run. Guarded by hooks.mu
}

func (h *hooks) newFunction(d description, path, file string, compiled *hook.Hook) *function {
	fn := &function{description: d, path: path, file: file, hook: compiled}
	fn.observer = func(pointers []any) hook.Observed { return h.enter(fn, pointers, true) }
	return fn
}

func (fn *function) isAdded() bool { return fn.typ != nil && fn.variable == nil }

// isNamed reports whether a stub, a trace or --skip has named the function.
func (fn *function) isNamed() bool { return fn.isStubbedOrSkipped() || len(fn.traces.all()) > 0 }

func (fn *function) isStubbedOrSkipped() bool { return len(fn.stubs.all()) > 0 || fn.hook.IsSkipped() }

// readDescriptions is put off until the hooks are first used. A package that is initialised later is read at the next
// request.
func (h *hooks) readDescriptions() {
	h.mu.Lock()
	defer h.mu.Unlock()
	last := hook.Last()
	for file := last; file != h.lastFile; file = file.Previous {
		var described fileDescription
		_ = json.Unmarshal([]byte(file.Description), &described) // generated JSON is always valid
		for i, d := range described.Functions {
			fn := h.newFunction(d, described.Package, described.File, &file.Hooks[i])
			h.functions, h.byKey[d.Key] = append(h.functions, fn), fn
		}
	}
	h.lastFile = last
	delete(h.byKey, "")
}

func (h *hooks) all() []*function {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.functions
}

// at finds functions by their indexes in the result of list.
func (h *hooks) at(indexes ...int) (functions []*function, _ error) {
	all := h.all()
	for _, i := range indexes {
		if i < 0 || i >= len(all) {
			return nil, refusal("there is no function %d", i)
		}
		functions = append(functions, all[i])
	}
	return functions, nil
}

// updateHooks turns each function's hook on if an edit, a stub, a trace, a tree or a step needs it, and otherwise off.
func (h *hooks) updateHooks(functions ...*function) {
	h.mu.Lock()
	defer h.mu.Unlock()
	edit := h.edit.Load()
	for _, fn := range functions {
		if fn.isNamed() || edit.changes[fn] != nil || h.openTrees.Load() > 0 || h.steppers.Load() > 0 {
			fn.hook.Observe(fn.observer)
		} else {
			fn.hook.Observe(nil)
		}
		if fn.variable != nil {
			h.wrap(fn, fn.isNamed())
		}
	}
}

// watchCalls turns every hook on while this console takes a step that may go into a call.
func (l *live) watchCalls(_ context.Context, params struct {
	IsOn bool `json:"isOn"`
}) (any, error) {
	l.setStepping(params.IsOn)
	l.updateHooks(l.all()...)
	return struct{}{}, nil
}

func (l *live) setStepping(isOn bool) {
	if wasOn := l.isStepping.Swap(isOn); isOn && !wasOn {
		l.steppers.Add(1)
	} else if wasOn && !isOn {
		l.steppers.Add(-1)
	}
}

type listedFunction struct {
	Index            int    `json:"index"`
	Key              string `json:"key"`
	Name             string `json:"name"`
	Package          string `json:"package"`
	File             string `json:"file"`
	Line             int    `json:"line"`
	IsLiteral        bool   `json:"isLiteral,omitempty"`
	IsVariable       bool   `json:"isVariable,omitempty"`
	IsStubbed        bool   `json:"isStubbed,omitempty"`
	IsStubbedByOther bool   `json:"isStubbedByOther,omitempty"`
	IsSkipped        bool   `json:"isSkipped,omitempty"`
	IsTraced         bool   `json:"isTraced,omitempty"`
	RanAtStartUp     bool   `json:"ranAtStartUp,omitempty"`
}

func (l *live) list(context.Context, struct{}) (any, error) {
	l.readVariables()
	listed, all := []listedFunction{}, l.all()
	for i, fn := range all {
		if fn.isRemoved.Load() || fn.variable != nil && !l.isListed(fn) {
			continue
		}
		name, isLiteral, isVariable := fn.Name, fn.isLiteral(), fn.variable != nil
		if isVariable {
			if literal := l.ownLiteral(fn); literal != nil {
				fn.variable.literal.Store(literal)
				fn, i, isVariable = literal, slices.Index(all, literal), false
			}
		}
		stubber := fn.stubs.newest().owner
		listed = append(listed, listedFunction{
			Index: i, Key: fn.Key, Name: name, Package: fn.path, File: fn.file, Line: fn.Line, IsLiteral: isLiteral, IsVariable: isVariable,
			IsStubbed: fn.stubs.of(l) != nil, IsStubbedByOther: stubber != nil && stubber != l,
			IsSkipped: fn.hook.IsSkipped(), IsTraced: fn.traces.of(l) != nil, RanAtStartUp: l.ranAtStartUp(fn),
		})
	}
	return listed, nil
}

func (h *hooks) ranAtStartUp(fn *function) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.startUp[fn.hook]
}

func (fn *function) isLiteral() bool {
	return fn.Key == "" || strings.Contains(strings.TrimPrefix(fn.Key, fn.path), "/")
}

// nameInStacks is empty until the function has been called.
func (fn *function) nameInStacks() string {
	if pc := fn.hook.FirstPC(); pc != 0 {
		return runtime.FuncForPC(pc - 1).Name()
	}
	return ""
}

// valueOf returns fn as a value, with any receiver as its first parameter. A generic has no such value, and a
// literal has one only while it is in the variable that was declared with it.
func (l *live) valueOf(fn *function) (reflect.Value, bool) {
	if holder := l.holderOf(fn); holder != nil {
		return holder.variable.unwrapped(), true
	}
	p := l.Catalog.Package(fn.path)
	if p == nil || fn.isLiteral() {
		return reflect.Value{}, false
	}
	name := strings.TrimPrefix(fn.Key, fn.path+".")
	if symbol, ok := p.Lookup(name); ok && (symbol.Kind == "func" || symbol.Kind == "method") {
		return reflect.ValueOf(symbol.Value), true
	}
	typeName, methodName, _ := strings.Cut(name, ".")
	symbol, ok := p.Lookup(typeName)
	if !ok || symbol.Kind != "type" {
		return reflect.Value{}, false
	}
	receiver := reflect.TypeOf(symbol.Value)
	if !strings.Contains(fn.Name, "(*") {
		receiver = reflectx.Indirect(receiver)
	}
	method, ok := receiver.MethodByName(methodName)
	return method.Func, ok
}
