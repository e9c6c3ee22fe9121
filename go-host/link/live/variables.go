package live

import (
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"instructor/internal/catalog"
	"instructor/link/live/hook"
)

// A variable is a package's variable of a function type. While it is stubbed or traced, it holds a wrapper.
type variable struct {
	value reflect.Value
	// literal is the variable's own, if that has been listed in its place.
	literal atomic.Pointer[function]

	// wrapped has the latest wrapper, if there has been one.
	wrapped atomic.Pointer[wrapped]
}

type wrapped struct{ wrapper, original reflect.Value }

// readVariables adds a function for each variable that has none yet.
func (l *live) readVariables() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, p := range l.Catalog.Packages() {
		if p.Origin != catalog.Module {
			continue
		}
		for _, name := range p.Members() {
			key, value := p.Path+"."+name, functionVariable(p, name)
			if known := l.byKey[key]; !value.IsValid() || known != nil && known.variable.isAt(value) {
				continue
			}
			t := value.Type()
			d := description{Key: key, Name: p.Name + "." + name, Parameters: make([]string, t.NumIn()), Results: make([]string, t.NumOut())}
			fn := l.newFunction(d, p.Path, "", new(hook.Hook))
			fn.typ, fn.variable = t, &variable{value: value}
			l.functions, l.variables, l.byKey[key] = append(l.functions, fn), append(l.variables, fn), fn
		}
	}
}

// functionVariable returns an invalid value unless the name is that of a variable of a function type.
func functionVariable(p *catalog.Package, name string) reflect.Value {
	if symbol, _ := p.Lookup(name); symbol.Kind == "var" && reflect.TypeOf(symbol.Value).Elem().Kind() == reflect.Func {
		return reflect.ValueOf(symbol.Value).Elem()
	}
	return reflect.Value{}
}

func (v *variable) isAt(value reflect.Value) bool {
	return v != nil && value.IsValid() && v.value.Addr().UnsafePointer() == value.Addr().UnsafePointer()
}

// isListed is false for a variable that is nil, or that an edit had added and has taken back.
func (l *live) isListed(fn *function) bool {
	name := strings.TrimPrefix(fn.Key, fn.path+".")
	return fn.variable.isAt(functionVariable(l.Catalog.Package(fn.path), name)) && !fn.variable.current().IsNil()
}

// variableCheckInterval is how long a stub may be missing after the app has set its variable, if no statement ends sooner.
const variableCheckInterval = 10 * time.Millisecond

// watchVariables starts to check the variables for as long as the console lasts.
func (l *live) watchVariables() {
	l.variableWatch.Do(func() {
		l.Go(func() {
			for ticks := time.NewTicker(variableCheckInterval); ; l.checkVariables() {
				select {
				case <-ticks.C:
				case <-l.printer.closed:
					ticks.Stop()
					return
				}
			}
		})
	})
}

// checkVariables puts this console's stubs and traces back on the variables that the app has set. Nothing can see the
// assignment itself, so the user is told.
func (l *live) checkVariables() {
	l.mu.Lock()
	variables := l.variables
	l.mu.Unlock()
	for _, fn := range variables {
		literal, isMoved := fn.variable.literal.Load(), false
		if literal != nil && literal.isNamed() && !fn.variable.current().IsNil() && l.ownLiteral(fn) == nil {
			isMoved = literal.stubs.moveTo(&fn.stubs, l)
			isMoved = literal.traces.moveTo(&fn.traces, l) || isMoved
		}
		if isMoved || (fn.stubs.of(l) != nil || fn.traces.of(l) != nil) && !fn.variable.isWrapped() && !fn.variable.current().IsNil() {
			l.updateHooks(fn)
			l.note("a call just after that may have been missed", "the app has set %s, so its stub or trace has been put back", fn.Name)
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

func (v *variable) isWrapped() bool {
	w := v.wrapped.Load()
	return w != nil && isSameFunction(v.current(), w.wrapper)
}

// unwrapped returns the function that the app has put in the variable.
func (v *variable) unwrapped() reflect.Value {
	current, w := v.current(), v.wrapped.Load()
	if w != nil && isSameFunction(current, w.wrapper) {
		return w.original
	}
	return current
}

// wrap puts the wrapper in the variable, or takes it out. It leaves alone a value that the app has set meanwhile.
//
//go:norace
func (h *hooks) wrap(fn *function, isWanted bool) {
	switch v := fn.variable; {
	case v.isWrapped() && !isWanted:
		*v.address() = wordOf(v.unwrapped())
	case !v.isWrapped() && isWanted && !v.current().IsNil():
		original := v.current()
		run := func(args []reflect.Value) []reflect.Value { return callWith(original, args) }
		wrapper := reflect.MakeFunc(fn.typ, hookedCall{h, fn, fn.typ, run}.call)
		v.wrapped.Store(&wrapped{wrapper, original})
		*v.address() = wordOf(wrapper)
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
