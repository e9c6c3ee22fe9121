package live

import (
	"context"
	"encoding/json"
	"reflect"
	"runtime"
	"strings"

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
}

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
			fn := &function{description: d, path: described.Package, file: described.File, hook: &file.Hooks[i]}
			fn.observer = func(pointers []any) hook.Observed { return h.enter(fn, pointers) }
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

// updateHooks turns each function's hook on if an edit, a stub, a trace or a tree needs it, and otherwise off.
func (h *hooks) updateHooks(functions ...*function) {
	h.mu.Lock()
	defer h.mu.Unlock()
	edit := h.edit.Load()
	for _, fn := range functions {
		if edit.changes[fn] != nil || len(fn.stubs.all()) > 0 || len(fn.traces.all()) > 0 || h.openTrees.Load() > 0 {
			fn.hook.Observe(fn.observer)
		} else {
			fn.hook.Observe(nil)
		}
	}
}

type listedFunction struct {
	Name             string `json:"name"`
	Package          string `json:"package"`
	File             string `json:"file"`
	Line             int    `json:"line"`
	IsLiteral        bool   `json:"isLiteral,omitempty"`
	IsStubbed        bool   `json:"isStubbed,omitempty"`
	IsStubbedByOther bool   `json:"isStubbedByOther,omitempty"`
	IsSkipped        bool   `json:"isSkipped,omitempty"`
	IsTraced         bool   `json:"isTraced,omitempty"`
}

func (l *live) list(context.Context, struct{}) (any, error) {
	listed := []listedFunction{}
	for _, fn := range l.all() {
		stubber := fn.stubs.newest().owner
		listed = append(listed, listedFunction{
			Name: fn.Name, Package: fn.path, File: fn.file, Line: fn.Line, IsLiteral: fn.isLiteral(),
			IsStubbed: fn.stubs.of(l) != nil, IsStubbedByOther: stubber != nil && stubber != l,
			IsSkipped: fn.hook.IsSkipped(), IsTraced: fn.traces.of(l) != nil,
		})
	}
	return listed, nil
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

// valueOf returns fn as a value, with any receiver as its first parameter. A literal or a generic has no such value.
func (l *live) valueOf(fn *function) (reflect.Value, bool) {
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
