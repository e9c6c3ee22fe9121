package eval

import (
	"reflect"
	"strings"

	"instructor/internal/fault"
	"instructor/internal/library"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// show makes an expression typed at the console the statement's result, and the value of _.
func (c *compiler) show(x operand) {
	isCall := x.node.Unparen().Kind == "call"
	var shown []operand
	switch {
	case x.mode == nilMode:
		shown = []operand{fixed(reflect.Zero(reflectx.Any))}
	case x.mode == constantMode && x.untyped && x.is(integers) && !assignable(x, x.typ):
		c.emit(func(f *frame) { f.run.results = []reflect.Value{bigInteger(x.constant)} })
		c.emit(func(*frame) { c.session.define("_", x) })
		return
	case isCall && prints(x.symbol):
		c.withoutError(x)
	case isCall && x.returned && !makesErrors(x.symbol):
		shown = c.withoutError(x)
		c.onKeptError(shown, func(_ *frame, err error) { panic(fault.New(fault.Returned, x.node, "%v", err)) })
	case x.selectedFrom != nil:
		shown = c.values(x)
		c.checkSelectedResult(x)
	default:
		shown = c.values(x)
	}
	for i := range shown {
		shown[i] = typed(shown[i])
	}
	c.emit(func(f *frame) {
		results := make([]reflect.Value, len(shown))
		for i, result := range shown {
			results[i] = reflectx.Copy(result.value(f))
		}
		if isCall && len(results) == 1 {
			results[0] = f.drained(x.node, results[0])
		}
		if f.run.results = results; len(results) > 0 {
			c.session.define("_", fixed(results[0]).asLocal())
		}
	})
}

// drained returns the rows of an open cursor, which nobody could close, and any other result as it is.
func (f *frame) drained(call *syntax.Node, result reflect.Value) reflect.Value {
	if result.Kind() != reflect.Pointer && result.Kind() != reflect.Interface {
		return result
	}
	f.checkpoint(call)
	rows, isCursor, err := library.ReadRows(f.run.ctx, result.Interface())
	switch {
	case err != nil && f.run.ctx.Err() != nil:
		panic(f.interruption(call))
	case err != nil:
		panic(fault.New(fault.Returned, call, "%v", err))
	case isCursor:
		return reflectx.Copy(f.markOwned(reflect.ValueOf(rows)))
	}
	return result
}

// SetLast makes a value the last result, and returns that value.
func (s *Session) SetLast(result any) reflect.Value {
	v := reflectx.Copy(reflect.ValueOf(result))
	s.define("_", fixed(v).asLocal())
	return v
}

// onKeptError compiles a look at each result of a call that can keep an error inside it, as a *gorm.DB can.
func (c *compiler) onKeptError(results []operand, handle func(*frame, error)) {
	for _, result := range results {
		if !library.MayKeepError(result.typ) {
			continue
		}
		c.emit(func(f *frame) {
			f.call = result.node
			err := library.KeptError(result.value(f))
			if f.call = nil; err != nil {
				handle(f, err)
			}
		})
	}
}

// checkSelectedResult fails db.Create(&u).Error as a returned error would. Any other field has the value
// that Go gives it, but a RowsAffected of 0 should not pass for success.
func (c *compiler) checkSelectedResult(field operand) {
	call := field.selectedFrom
	c.onKeptError([]operand{*call}, func(_ *frame, err error) {
		if field.typ == reflectx.Error {
			panic(fault.New(fault.Returned, call.node, "%v", err))
		}
		c.session.notify(fault.New(fault.Note, call.node, "the call failed: %v", err))
	})
}

// prints reports whether a function's result is only a count of what it has just printed.
func prints(fn *Symbol) bool {
	return fn != nil && fn.Package == "fmt" && (strings.HasPrefix(fn.Name, "Print") || strings.HasPrefix(fn.Name, "Fprint"))
}

// makesErrors reports whether an error is what a function is called for, rather than its failure.
func makesErrors(fn *Symbol) bool {
	return fn != nil && (fn.Package == "errors" || fn.Package == "context" || fn.Name == "Errorf" || fn.Name == "Unwrap")
}

// discard compiles an expression statement in a block. As in Go its results are dropped, but a
// dropped error is worth a note: a loop that fails to save should not look as if it worked.
func (c *compiler) discard(x operand) {
	if c.app != nil {
		return
	}
	n := x.node.Unparen()
	isReceive := n.Kind == "unary" && n.Text == "<-"
	isCall := n.Kind == "call" && (x.returned || x.mode == resultsMode || builtinName(n) == "copy" || builtinName(n) == "find" || builtinName(n) == findAllName)
	if !isReceive && !isCall {
		panic(compileError(n, "%s is not used", n).WithHint("only a statement by itself shows its value; here, use fmt.Println"))
	}
	if !x.returned || makesErrors(x.symbol) {
		c.values(x)
		return
	}
	note := func(f *frame, err error) {
		if f.run.Strict {
			panic(fault.New(fault.Returned, n, "%v", err))
		}
		const hint = "the statement goes on, and further errors of this call are only counted; --strict stops at the first"
		f.run.droppedErrors.Add(1)
		c.noteOnce(n, hint, "%s returned an error that was not checked: %v", n, err)
	}
	results := c.values(x)
	if endsInError(results) {
		last := results[len(results)-1].value
		c.emit(func(f *frame) {
			if err := last(f); !err.IsNil() {
				note(f, err.Interface().(error))
			}
		})
	}
	c.onKeptError(results, note)
}
