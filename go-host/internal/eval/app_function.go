package eval

import (
	"cmp"
	"reflect"
	"slices"
	"sync/atomic"
	"unsafe"

	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// An appFrame is what a frame needs in the app's code.
type appFrame struct {
	isApp     bool
	statement *syntax.Node
	// recoverable is the panic that this call may recover from, if the call was deferred.
	recoverable any
	later       []laterCall
	// stops is nil unless the call can stop. scopeAtSite has the names at the site that the call passed last.
	stops       CallStops
	scopeAtSite *binding
}

// A Body is a function of an edit: a declared function, or a literal.
type Body struct {
	*function
	FunctionName
	// Around, if set, makes each call of a function value of this body, which no compiled hook sees. Set it before Apply.
	Around func(args []reflect.Value, run func([]reflect.Value) []reflect.Value) []reflect.Value

	scope     *appScope
	variables *binding // those in scope where the function stands
	calls     *atomic.Int64
	isMade    *atomic.Bool
	fullName  string
}

// PackageName is the name of the function's package.
func (b *Body) PackageName() string { return b.scope.home.Name }

// Signature returns the function's type, and that type as it is written.
func (b *Body) Signature() (reflect.Type, *syntax.Node) { return b.typ, b.node.Type }

// bodyOf makes a Body with no name for a literal in a constant, which is never called.
func (scope *appScope) bodyOf(literal *syntax.Node) *Body {
	code, b := scope.edit.code, &Body{scope: scope, calls: new(atomic.Int64)}
	if i := slices.IndexFunc(scope.Functions, func(fn FunctionName) bool { return fn.Start == literal.Start }); i >= 0 {
		b.FunctionName = scope.Functions[i]
	}
	if known := scope.edit.bodies[b.Key]; known != nil {
		return known
	}
	if b.isMade = entryOf[atomic.Bool](&code.made, b.Version); b.Key != "" {
		scope.edit.bodies[b.Key], scope.edit.byDigest[b.Digest] = b, b
		b.calls = entryOf[atomic.Int64](&code.running, b.Key)
	} else if scope.enclosing != nil {
		b.calls = scope.enclosing.calls
	}
	return b
}

func (c *compiler) literalInApp(n *syntax.Node) operand {
	b := c.app.bodyOf(n)
	inner, scope := *c, *c.app
	inner.app, scope.enclosing, scope.sites = &scope, b, scope.sitesOf(b)
	b.function, b.variables, b.fullName = inner.compileFunction(n), c.scope, c.packagePath()+"."+b.Name
	return computed(b.typ, func(f *frame) reflect.Value {
		b.isMade.Store(true)
		environment, _ := b.environment(func(wanted *binding) reflect.Value { return f.slots[wanted.slot] })
		return b.asFunc(b.typ, environment)
	})
}

// asFunc returns a function value, which follows later edits as a compiled function does through its hook.
func (b *Body) asFunc(t reflect.Type, environment []reflect.Value) reflect.Value {
	return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		latest, environment := b.latest(environment)
		var panicking any
		if latest.recovers {
			panicking = recover() // recover works only here, in the function that reflect calls
		}
		if latest.Around != nil {
			return latest.Around(args, func(args []reflect.Value) []reflect.Value { return latest.run(environment, args, panicking) })
		}
		return latest.run(environment, args, panicking)
	})
}

// latest returns the body that the current edit has in place of b, and its environment.
func (b *Body) latest(environment []reflect.Value) (*Body, []reflect.Value) {
	edit := b.scope.edit.code.current.Load()
	latest := edit.bodies[b.Key]
	if b.Key == "" || latest == b {
		return b, environment
	}
	if latest == nil || latest.Context != b.Context {
		latest = edit.byDigest[b.Digest] // the same code, but the breakpoints are set in the latest version
	}
	if latest != nil && latest.typ == b.typ {
		if moved, fits := latest.environment(func(wanted *binding) reflect.Value {
			if own := b.variables.named(wanted.name); own != nil && own.meaning.mode == variableMode && own.meaning.typ == wanted.meaning.typ {
				return environment[own.slot]
			}
			return reflect.Value{}
		}); fits {
			return latest, moved
		}
	}
	if slices.Contains(edit.Outdated, b.Version) {
		edit.code.OnOutdated(b.scope.home.Name + "." + b.Name)
	}
	return b, environment
}

// environment puts the variables that b captures in their slots, and no others, which a closure would keep alive.
// It reports false if any of the variables cannot be had.
func (b *Body) environment(variableFor func(*binding) reflect.Value) ([]reflect.Value, bool) {
	slots := make([]reflect.Value, b.captured)
	for _, name := range b.Captures {
		wanted := b.variables.named(name)
		if slots[wanted.slot] = variableFor(wanted); !slots[wanted.slot].IsValid() {
			return nil, false
		}
	}
	return slots, true
}

// Recovers reports whether the body itself calls recover.
func (b *Body) Recovers() bool { return b.recovers }

// Call runs the body for a compiled function. The console has checked that addressOf knows each variable that the body
// captures.
func (b *Body) Call(args []reflect.Value, addressOf func(name string) unsafe.Pointer, panicking any) []reflect.Value {
	environment, _ := b.environment(func(wanted *binding) reflect.Value {
		return reflect.NewAt(wanted.meaning.typ, addressOf(wanted.name)).Elem()
	})
	return b.run(environment, args, panicking)
}

var callCount atomic.Int64

// run is known by its name to package fault, which shows each call of run as the line of the app that the call has reached.
//
//go:noinline
func (b *Body) run(environment, args []reflect.Value, panicking any) []reflect.Value {
	f := b.session.newFrame(b.session.idle, b.size)
	f.recoverable = panicking
	results, order, hasReturned := b.fill(f, environment, args), callCount.Add(1), false
	b.calls.Add(1)
	defer func() {
		if b.calls.Add(-1); !hasReturned {
			at := fault.Frame{Function: b.fullName, File: b.scope.File, Line: b.scope.LineOf(f.position(b.node))}
			fault.NoteEditedCall(order, at)
			b.scope.edit.code.OnUnwind(at)
		}
	}()
	if f.stops = b.enterStops(f); f.stops != nil {
		f.runWithStops(b.body, results)
	} else {
		f.runWithDeferred(b.body)
	}
	if f.recoverable != nil { // the body did not call recover this time
		panic(f.recoverable)
	}
	hasReturned = true
	return results
}

// position is where the call has got to. For a call of a method that is the method's name, which may be lines after its
// receiver.
func (f *frame) position(function *syntax.Node) int {
	if f.call != nil && f.call.Kind == "call" {
		return f.call.X.End
	}
	return cmp.Or(f.call, f.statement, function).Start
}
