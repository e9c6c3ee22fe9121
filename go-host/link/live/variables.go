package live

import (
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"unsafe"

	"instructor/internal/catalog"
	"instructor/link/live/hook"
)

// A variable is a package's variable of a function type. While it is stubbed or traced, it holds a wrapper.
type variable struct {
	value    reflect.Value
	wrapper  unsafe.Pointer // nil unless the wrapper is in place. Guarded by hooks.mu, as is original
	original unsafe.Pointer
}

// readVariables adds a function for each variable that has none yet.
func (l *live) readVariables() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, p := range l.Catalog.Packages() {
		for i := 0; p.Origin == catalog.Module && i < len(p.Symbols); i++ {
			symbol, t := p.Symbols[i], reflect.TypeOf(p.Symbols[i].Value)
			if key := p.Path + "." + symbol.Name; symbol.Kind == "var" && t.Elem().Kind() == reflect.Func && l.byKey[key] == nil {
				d := description{Key: key, Name: p.Name + "." + symbol.Name, Parameters: make([]string, t.Elem().NumIn()), Results: make([]string, t.Elem().NumOut())}
				fn := l.newFunction(d, p.Path, "", new(hook.Hook))
				fn.typ, fn.variable = t.Elem(), &variable{value: reflect.ValueOf(symbol.Value).Elem()}
				l.functions, l.byKey[key] = append(l.functions, fn), fn
			}
		}
	}
}

// ownLiteral returns the literal that a variable was declared with, if the variable still holds it. That literal's hook
// also sees the calls through copies of the variable.
func (h *hooks) ownLiteral(fn *function) *function {
	h.mu.Lock()
	defer h.mu.Unlock()
	literal, pc := h.byKey[fn.Key+"/1"], fn.variable.current().Pointer()
	if literal == nil || pc == 0 || len(literal.Captures) > 0 {
		return nil
	}
	if file, line := runtime.FuncForPC(pc).FileLine(pc); line != literal.Line || filepath.Base(file) != filepath.Base(literal.file) {
		return nil
	}
	return literal
}

// The app reads its variable with no lock. It sees one function or the other, since a function value is one word.

//go:norace
func (v *variable) address() *unsafe.Pointer {
	return (*unsafe.Pointer)(v.value.Addr().UnsafePointer())
}

//go:norace
func (v *variable) current() reflect.Value {
	word := *v.address()
	return reflect.NewAt(v.value.Type(), unsafe.Pointer(&word)).Elem()
}

// unwrapped returns the function that the app has put in the variable.
func (h *hooks) unwrapped(v *variable) reflect.Value {
	h.mu.Lock()
	defer h.mu.Unlock()
	if original := v.original; v.wrapper != nil && wordOf(v.current()) == v.wrapper {
		return reflect.NewAt(v.value.Type(), unsafe.Pointer(&original)).Elem()
	}
	return v.current()
}

// wrap puts the wrapper in the variable, or takes it out. It leaves alone a value that the app has set meanwhile.
//
//go:norace
func (fn *function) wrap(isWanted bool) {
	v := fn.variable
	switch isWrapped := v.wrapper != nil && *v.address() == v.wrapper; {
	case isWrapped && !isWanted:
		*v.address(), v.wrapper = v.original, nil
	case !isWrapped && isWanted && *v.address() != nil:
		original := v.current()
		wrapper := reflect.MakeFunc(fn.typ, hookedCall{fn, func(args []reflect.Value) []reflect.Value { return callWith(original, args) }}.call)
		v.original, v.wrapper = *v.address(), wordOf(wrapper)
		*v.address() = v.wrapper
	}
}

// holderOf returns the function of the variable that holds fn, which may be fn itself, or nil.
func (h *hooks) holderOf(fn *function) *function {
	if fn.variable != nil {
		return fn
	}
	h.mu.Lock()
	holder := h.byKey[strings.TrimSuffix(fn.Key, "/1")]
	h.mu.Unlock()
	if holder == nil || holder.variable == nil || h.ownLiteral(holder) != fn {
		return nil
	}
	return holder
}
