package live

import (
	"context"
	"encoding/json"
	"reflect"
	"runtime"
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

	stub  atomic.Pointer[stub]
	trace atomic.Pointer[functionTrace]
}

// readDescriptions is put off until the hooks are first used. A package that is initialised later is read at the next
// request.
func (l *live) readDescriptions() {
	l.mu.Lock()
	defer l.mu.Unlock()
	last := hook.Last()
	for file := last; file != l.lastFile; file = file.Previous {
		var described fileDescription
		_ = json.Unmarshal([]byte(file.Description), &described) // generated JSON is always valid
		for i, d := range described.Functions {
			fn := &function{description: d, path: described.Package, file: described.File, hook: &file.Hooks[i]}
			fn.observer = func(pointers []any) hook.Observed { return l.enter(fn, pointers) }
			l.functions, l.byKey[d.Key] = append(l.functions, fn), fn
		}
	}
	l.lastFile = last
	delete(l.byKey, "")
}

func (l *live) all() []*function {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.functions
}

// at finds functions by their indexes in the result of list.
func (l *live) at(indexes ...int) (functions []*function, _ error) {
	all := l.all()
	for _, i := range indexes {
		if i < 0 || i >= len(all) {
			return nil, refusal("there is no function %d", i)
		}
		functions = append(functions, all[i])
	}
	return functions, nil
}

// updateHooks turns each function's hook on if an edit, a stub, a trace or a tree needs it, and otherwise off.
func (l *live) updateHooks(functions ...*function) {
	l.mu.Lock()
	defer l.mu.Unlock()
	edit := l.edit.Load()
	for _, fn := range functions {
		if edit.changes[fn] != nil || fn.stub.Load() != nil || fn.trace.Load() != nil || l.tree.Load() != nil {
			fn.hook.Observe(fn.observer)
		} else {
			fn.hook.Observe(nil)
		}
	}
}

type listedFunction struct {
	Name      string `json:"name"`
	Package   string `json:"package"`
	File      string `json:"file"`
	Line      int    `json:"line"`
	IsLiteral bool   `json:"isLiteral,omitempty"`
	IsStubbed bool   `json:"isStubbed,omitempty"`
	IsSkipped bool   `json:"isSkipped,omitempty"`
	IsTraced  bool   `json:"isTraced,omitempty"`
}

func (l *live) list(context.Context, struct{}) (any, error) {
	listed := []listedFunction{}
	for _, fn := range l.all() {
		listed = append(listed, listedFunction{
			fn.Name, fn.path, fn.file, fn.Line, fn.isLiteral(), fn.stub.Load() != nil, fn.hook.IsSkipped(), fn.trace.Load() != nil,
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
