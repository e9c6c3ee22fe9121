package eval

import (
	"reflect"
	"runtime"
	"unsafe"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// recover works only in a function that a defer statement calls directly, and so not through reflect's Call. The app's
// code therefore has real defer statements. Those call every function as if it took only machine words, which is sound
// as long as Go passes all of its arguments and results in integer registers.

type words [9]uintptr

type wordFunc func(a, b, c, d, e, f, g, h, i uintptr)

// A laterCall is the call of a defer or go statement, with its function and arguments evaluated.
type laterCall struct {
	fn   reflect.Value
	args []reflect.Value
}

// postponeInApp compiles what adds a statement's call to frame.later, and returns the type of its function.
func (c *compiler) postponeInApp(statement *syntax.Node) reflect.Type {
	if call := statement.X; call.X.Unparen().Kind != "name" || c.name(call.X.Unparen()).mode != builtinMode {
		outer := c.postponing
		c.postponing = call
		defer func() { c.postponing = outer }()
		return c.call(call).typ
	}
	session, evaluate := c.session, c.postpone(statement)
	builtin := computed(reflect.TypeFor[func()](), func(f *frame) reflect.Value {
		p := evaluate(f)
		return reflect.ValueOf(func() { p.call(p.frame(session, f.run)) })
	})
	return c.evaluateForLater(builtin, nil).typ
}

// evaluateForLater stands in for invoke. Its result has only the type of the function.
func (c *compiler) evaluateForLater(fn operand, args []operand) operand {
	c.emit(func(f *frame) {
		call := laterCall{fn: reflectx.Copy(fn.value(f))}
		for _, arg := range args {
			call.args = append(call.args, reflectx.Copy(arg.value(f)))
		}
		f.later = append(f.later, call)
	})
	return operand{mode: resultsMode, typ: fn.typ}
}

func (c *compiler) goInApp(n *syntax.Node) {
	c.postponeInApp(n)
	c.emit(func(f *frame) {
		call := f.later[len(f.later)-1]
		f.later = f.later[:len(f.later)-1]
		go callPacked(call.fn, call.args)
	})
}

func (c *compiler) deferInApp(n *syntax.Node) {
	if !takesWords(c.postponeInApp(n)) {
		panic(compileError(n, "the evaluator cannot defer a call with floats, arrays or more than %d words", len(words{})).
			WithHint("put the call in a function literal, and defer that"))
	}
}

func takesWords(fn reflect.Type) bool {
	in, out := reflectx.Parameters(fn)
	for _, types := range [][]reflect.Type{in, out} {
		count, fits := 0, true
		for _, t := range types {
			fits = fits && eachWord(t, 0, func(_, _ uintptr) { count++ })
		}
		if hasRegisters := runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64"; !fits || count > len(words{}) || count > 0 && !hasRegisters {
			return false
		}
	}
	return true
}

// forwarding returns a function that only makes another call. If the app's code defers that function, the inner call
// can recover.
func (s *Session) forwarding(t reflect.Type, callFor func(args []reflect.Value) laterCall) reflect.Value {
	return reflect.MakeFunc(t, func(args []reflect.Value) (results []reflect.Value) {
		call := callFor(args)
		if !s.isApp || !takesWords(call.fn.Type()) {
			return callPacked(call.fn, call.args)
		}
		panicking := recover()
		if panicking == nil {
			return callPacked(call.fn, call.args)
		}
		addressable := laterCall{fn: reflectx.Copy(call.fn)}
		for _, arg := range call.args {
			addressable.args = append(addressable.args, reflectx.Copy(arg))
		}
		runDeferred([]laterCall{addressable}, true, panicking)
		for i := range t.NumOut() {
			results = append(results, reflect.Zero(t.Out(i)))
		}
		return results
	})
}

// eachWord visits the parts of a t that get a register each. It reports false if a t does not go in integer registers.
func eachWord(t reflect.Type, offset uintptr, visit func(offset, size uintptr)) bool {
	const wordSize = unsafe.Sizeof(uintptr(0))
	switch {
	case t.Kind() == reflect.Struct:
		for i := range t.NumField() {
			if !eachWord(t.Field(i).Type, offset+t.Field(i).Offset, visit) {
				return false
			}
		}
	case t.Kind() == reflect.Array:
		return t.Len() == 0 || t.Len() == 1 && eachWord(t.Elem(), offset, visit)
	case is(t, floatClass|complexClass):
		return false
	default:
		for at := uintptr(0); at < t.Size(); at += wordSize {
			visit(offset+at, min(t.Size(), wordSize))
		}
	}
	return true
}

func (call laterCall) inWords() (fn wordFunc, w words) {
	count := 0
	for _, arg := range call.args {
		eachWord(arg.Type(), 0, func(offset, size uintptr) {
			copy(unsafe.Slice((*byte)(unsafe.Pointer(&w[count])), size), unsafe.Slice((*byte)(unsafe.Add(arg.Addr().UnsafePointer(), offset)), size))
			count++
		})
	}
	return *(*wordFunc)(call.fn.Addr().UnsafePointer()), w
}

func (f *frame) runWithDeferred(body step) {
	// Before Go 1.21, recover gives nil both for panic(nil) and during runtime.Goexit. Only the panic lets runBody return.
	isNilPanic := false
	defer func() {
		if len(f.later) > 0 {
			runDeferred(f.later, isNilPanic, nil)
		}
	}()
	isNilPanic = !f.runBody(body)
}

// runBody runs the deferred calls if the body panics with a value. It reports whether the body has returned.
func (f *frame) runBody(body step) (hasReturned bool) {
	defer func() {
		if later := f.later; !hasReturned && len(later) > 0 {
			if value := recover(); value != nil {
				f.later = nil
				runDeferred(later, true, value)
			}
		}
	}()
	body(f)
	return true
}

// runDeferred raises a panic again, so that the calls can recover from it. The panic's frames are still on the stack.
func runDeferred(calls []laterCall, isPanicking bool, value any) {
	defer runtime.KeepAlive(calls) // the collector sees no pointers in words
	for _, call := range calls {
		fn, w := call.inWords()
		defer fn(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8])
	}
	if isPanicking {
		panic(value)
	}
}
