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
	// IsOuter lets the console's variables hide the locals, as those of an inner block would.
	IsOuter bool
	// Standings has those of the locals that find should not prefer.
	Standings map[string]lookup.Standing
}

// SetScope makes the statements from now on see a stop's names. nil ends that.
func (s *Session) SetScope(scope *Scope) { s.scope.Store(scope) }

func (s *Scope) local(name string) (catalog.Symbol, bool) {
	if s != nil {
		for _, symbol := range s.Locals {
			if symbol.Name == name {
				return symbol, true
			}
		}
	}
	return catalog.Symbol{}, false
}

// programLocal returns the local that a name means, unless a console variable hides it.
func (c *compiler) programLocal(name string) (catalog.Symbol, bool) {
	local, ok := c.stop.local(name)
	if ok && c.stop.IsOuter {
		_, isHidden := c.session.lookup(name)
		return local, !isHidden
	}
	return local, ok
}

// reserves reports whether the console cannot declare a name, because it is a local at a stop.
func (s *Scope) reserves(name string) bool {
	_, isLocal := s.local(name)
	return isLocal && !s.IsOuter
}

func (s *Scope) names() (names []string) {
	if s != nil {
		for _, symbol := range s.Locals {
			names = append(names, symbol.Name)
		}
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

// A Condition is a breakpoint's test, compiled once for the variables of one site.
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

// Holds evaluates the condition.
func (c *Condition) Holds(locals []catalog.Symbol) (holds bool, failed *fault.Fault) {
	f := c.session.newFrame(c.session.idle, c.size)
	for i, local := range locals {
		if local.Kind == "var" {
			f.slots[i] = reflect.ValueOf(local.Value).Elem()
		}
	}
	if failure := attempt(f, func(f *frame) flow {
		holds = c.test(f)
		return next
	}); failure != nil {
		return false, failure.fault
	}
	return holds, nil
}
