package eval

import (
	"fmt"
	"reflect"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A declared function or method has a name, by which the guard can judge it.
type declared struct {
	guard.Callee
	receiver *operand
	call     func(args []reflect.Value) []reflect.Value // with the receiver first
	unbound  reflect.Value                              // an unexported method, as the function that takes the receiver first
}

// declaredFunction is a function of a package or, if p is nil, a function that the app has exposed.
func declaredFunction(fn reflect.Value, p *catalog.Package, name string) operand {
	callee := guard.Callee{Name: name, Owners: []string{""}}
	if p != nil {
		callee.Package, callee.Owners = p.Path, []string{p.Name}
	}
	x := fixed(fn)
	x.declared = &declared{Callee: callee, call: func(args []reflect.Value) []reflect.Value { return callPacked(fn, args) }}
	return x
}

func declaredMethod(receiver operand, n *syntax.Node, call func([]reflect.Value) []reflect.Value) *declared {
	callee := guard.Callee{Package: reflectx.Indirect(receiver.typ).PkgPath(), Receiver: receiver.typ, Name: n.Text}
	return &declared{Callee: callee, receiver: &receiver, call: call}
}

// selectedFrom notes the other names by which AllowCalls may know a method: the name of the type that it was promoted
// to, and the name of the exposed value.
func (d *declared) selectedFrom(t reflect.Type, exposedName []string) {
	d.SelectedFrom, d.Owners = t, exposedName
}

// checkCallPolicy refuses a declared function that the session may not call, and wraps a function that needs care.
// Doing so where it is named, and not where it is called, leaves no way round through a function value.
func (c *compiler) checkCallPolicy(x operand, at *syntax.Node, isCalled bool) operand {
	d := x.declared
	if d == nil || c.inspecting || c.session.isApp {
		return x
	}
	permit, err := c.session.guard.Permit(d.Callee)
	checkPolicy(at, err)
	call := c.session.stdlibReplacement(d)
	if permit == nil && call == nil {
		return x
	}
	if call == nil {
		call = d.call
	}
	if direct := call; permit != nil {
		permit.OnMask = func() {
			c.noteOnce(at, "", "secret fields are masked in this JSON, so do not read it back and save it")
		}
		call = func(args []reflect.Value) []reflect.Value {
			results, err := permit.Call(args, direct)
			checkPolicy(at, err)
			return results
		}
	}

	wrapped := computed(x.typ, func(f *frame) reflect.Value {
		var bound []reflect.Value
		if d.receiver != nil {
			bound = append(bound, reflectx.Snapshot(d.receiver.value(f)))
		}
		fn := reflect.MakeFunc(x.typ, func(args []reflect.Value) []reflect.Value {
			return call(append(bound[:len(bound):len(bound)], args...))
		})
		if isCalled {
			return fn
		}
		return f.markOwned(fn)
	})
	wrapped.symbol, wrapped.isPolicyChecked = x.symbol, true
	return wrapped
}

// callable returns a function value that fails in a read-only session unless it is the console's own.
func (c *compiler) callable(fn operand) operand {
	if !c.session.guard.ReadOnly || fn.isPolicyChecked || fn.kind() != reflect.Func {
		return fn
	}
	g := c.session.guard
	return computed(fn.typ, func(f *frame) reflect.Value {
		v := reflectx.Snapshot(fn.value(f))
		if !g.Owns(v) {
			checkPolicy(fn.node, guard.ErrAppsFunc)
		}
		return v
	}).at(fn.node)
}

// stdlibReplacement returns what to call in place of a function of the standard library, if anything.
func (s *Session) stdlibReplacement(d *declared) func([]reflect.Value) []reflect.Value {
	switch name := d.Package + "." + d.Name; {
	case d.receiver != nil:
	case name == "strings.Repeat" || name == "bytes.Repeat": // their very purpose is to allocate
		return func(args []reflect.Value) []reflect.Value {
			s.allocationLimit.check(nil, max(0, int(args[1].Int())), uintptr(args[0].Len()))
			return d.call(args)
		}
	case name == "os.Exit" && s.process.onExit != nil:
		return s.exit
	case strings.HasPrefix(name, "fmt.Print") && s.print != nil:
		format := reflect.ValueOf(map[string]any{"Print": fmt.Sprint, "Printf": fmt.Sprintf, "Println": fmt.Sprintln}[d.Name])
		return func(args []reflect.Value) []reflect.Value {
			text := callPacked(format, args)[0].String()
			s.print("stdout", []byte(text))
			return []reflect.Value{reflect.ValueOf(len(text)), reflect.Zero(reflectx.Error)}
		}
	}
	return nil
}

// seesThroughInterfaces reports whether a method must be looked up in what an interface holds, because the
// guard judges the method that will really run.
func (c *compiler) seesThroughInterfaces() bool { return c.session.guard.Tracks() && !c.inspecting }

// mayCallGuess is false in a read-only session, unless the app has allowed the finder and the finder needs no other call.
func (c *compiler) mayCallGuess(name string, isPlain bool) bool {
	g := c.session.guard
	return !g.ReadOnly || isPlain && g.Allowed.AllowsFunction(name)
}

// checkGuessedFinder refuses a finder that nobody has registered or allowed.
func (c *compiler) checkGuessedFinder(at *syntax.Node, name string, isPlain bool) {
	if !c.mayCallGuess(name, isPlain) {
		panic(fault.New(fault.Refused, at, "this session is read-only, and %s is not a registered finder", name).
			WithHint("if it changes nothing, the app can offer it with RegisterFinder; see instructor init"))
	}
}

// mayLoad is false in a read-only session, since loading a package runs its init functions.
func (c *compiler) mayLoad() bool { return !c.session.guard.Tracks() }

// mayCall reports whether the session could call a package's function by its name.
func (c *compiler) mayCall(p *catalog.Package, name string) bool {
	_, err := c.session.guard.Permit(guard.Callee{Package: p.Path, Name: name, Owners: []string{p.Name}})
	return err == nil
}

// checkMayCall refuses a generic function before any work goes into an instance of it.
func (c *compiler) checkMayCall(at *syntax.Node, p *catalog.Package, name string) {
	if !c.inspecting {
		_, err := c.session.guard.Permit(guard.Callee{Package: p.Path, Name: name, Owners: []string{p.Name}})
		checkPolicy(at, err)
	}
}
