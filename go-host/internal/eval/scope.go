package eval

import (
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/lookup"
	"instructor/internal/syntax"
)

// A Scope is what can be named at a stop in a program.
type Scope struct {
	Locals  []catalog.Symbol // innermost first
	Package string
	Imports map[string]string // paths by name
	// Wired has boot's values. The locals hide these values, and so do the console's variables, as the variables of an
	// inner block would.
	Wired    []catalog.Symbol
	IsBooted bool
	// Standings has the standings of the wired values that find should not prefer.
	Standings map[string]lookup.Standing
}

// SetScope makes the statements from now on see a stop's names. nil ends that.
func (s *Session) SetScope(scope *Scope) { s.scope.Store(scope) }

// Scope returns what SetScope was last given.
func (s *Session) Scope() *Scope { return s.scope.Load() }

func (s *Scope) symbols() []catalog.Symbol {
	if s == nil {
		return nil
	}
	return slices.Concat(s.Locals, s.Wired)
}

func symbolNamed(symbols []catalog.Symbol, name string) (catalog.Symbol, bool) {
	for _, symbol := range symbols {
		if symbol.Name == name {
			return symbol, true
		}
	}
	return catalog.Symbol{}, false
}

// programLocal returns the local or the wired value that a name means.
func (c *compiler) programLocal(name string) (catalog.Symbol, bool) {
	if c.stop.reserves(name) {
		return symbolNamed(c.stop.Locals, name)
	}
	return c.wiredValue(name)
}

// wiredValue returns the wired value that a name means, unless something hides it.
func (c *compiler) wiredValue(name string) (catalog.Symbol, bool) {
	if c.stop == nil || c.stop.reserves(name) {
		return catalog.Symbol{}, false
	}
	wired, isWired := symbolNamed(c.stop.Wired, name)
	_, isHidden := c.session.lookup(name)
	return wired, isWired && !isHidden
}

// reserves reports whether the console cannot declare a name, because it is a local at a stop.
func (s *Scope) reserves(name string) (isLocal bool) {
	if s != nil {
		_, isLocal = symbolNamed(s.Locals, name)
	}
	return isLocal
}

func (s *Scope) names() (names []string) {
	for _, symbol := range s.symbols() {
		names = append(names, symbol.Name)
	}
	if s != nil {
		names = append(names, keys(s.Imports)...)
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" || name == "." })
}

// home is the package whose names need no qualifier.
func (c *compiler) home() *catalog.Package {
	if c.stop != nil {
		return c.session.catalog.Package(c.stop.Package)
	}
	return c.session.catalog.Main
}

// A Condition is the test of a breakpoint or a trace, compiled once for the variables of one place.
type Condition struct {
	session *Session
	types   []reflect.Type // of the locals that it was compiled for
	size    int
	test    func(*frame) bool
}

// Condition compiles a validated expression for a scope.
func (s *Session) Condition(n *syntax.Node, scope *Scope) (condition *Condition, failed *fault.Fault) {
	condition = &Condition{session: s}
	if failure := attempt(s.newFrame(s.idle, 0), func(*frame) flow {
		c := s.newCompiler()
		c.stop = scope
		seen := map[string]bool{}
		for _, local := range scope.Locals {
			t, slot := reflect.TypeOf(local.Value), c.newSlot()
			condition.types = append(condition.types, t)
			if local.Kind == "var" && !seen[local.Name] {
				c.bind(&syntax.Node{Text: local.Name}, binding{meaning: slotValue(slot, t.Elem()).asVariable()})
			}
			seen[local.Name] = true
		}
		condition.test = c.test(n)
		condition.size = *c.slots
		return next
	}); failure != nil {
		return nil, failure.fault
	}
	return condition, nil
}

// Fits reports whether some locals have the types that the condition was compiled for.
func (c *Condition) Fits(locals []catalog.Symbol) bool {
	return slices.EqualFunc(locals, c.types, func(local catalog.Symbol, t reflect.Type) bool { return reflect.TypeOf(local.Value) == t })
}

// FitsVariables is Fits for locals that are all variables.
func (c *Condition) FitsVariables(variables []reflect.Value) bool {
	return slices.EqualFunc(variables, c.types, func(v reflect.Value, t reflect.Type) bool { return v.Type() == t.Elem() })
}

// Holds evaluates the condition.
func (c *Condition) Holds(locals []catalog.Symbol) (holds bool, failed *fault.Fault) {
	f := c.session.newFrame(c.session.idle, c.size)
	for i, local := range locals {
		if local.Kind == "var" {
			f.slots[i] = reflect.ValueOf(local.Value).Elem()
		}
	}
	return c.holdsIn(f)
}

// HoldsFor is Holds for locals that are all variables.
func (c *Condition) HoldsFor(variables []reflect.Value) (holds bool, failed *fault.Fault) {
	f := c.session.newFrame(c.session.idle, c.size)
	copy(f.slots, variables)
	return c.holdsIn(f)
}

func (c *Condition) holdsIn(f *frame) (holds bool, failed *fault.Fault) {
	if failure := attempt(f, func(f *frame) flow {
		holds = c.test(f)
		return next
	}); failure != nil {
		return false, failure.fault
	}
	return holds, nil
}
