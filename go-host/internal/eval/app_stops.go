package eval

import (
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/syntax"
)

// The app's code tells the debugger of the same sites here as it would if it were compiled with its stops. The scanner's
// outline says where those are.

// LinkedStops is set by package stop, in a program that has the debugger.
var LinkedStops Stops

// Stops is the debugger.
type Stops interface {
	// File takes the outline of one version of a file, as JSON.
	File(outline string) FileStops
	// BeforeCall comes before a call that cannot stop. If the calling goroutine is taking a step, BeforeCall waits while
	// the console has the function run by the evaluator.
	BeforeCall(key string)
}

// FileStops are the stops of one version of a file.
type FileStops interface {
	// Enter starts a call of one of the outline's functions. It returns nil if nothing could stop the call.
	Enter(function int, locals func() []catalog.Symbol) CallStops
}

// CallStops are the stops of one call. Deferred and Leave must be deferred.
type CallStops interface {
	At(site int)
	Deferred()
	Leave(results []reflect.Value)
}

// A Site is a place to stop, with its kind in the outline.
type Site struct {
	At   int    `json:"at"`
	Kind string `json:"kind"`
}

// pendingSites are the sites of the function that is being compiled. A nil *pendingSites has none.
type pendingSites struct {
	all    []Site
	isUsed []bool
}

func (scope *appScope) sitesOf(b *Body) *pendingSites {
	if scope.Stops == nil {
		return nil
	}
	return &pendingSites{b.Sites, make([]bool, len(b.Sites))}
}

// site compiles the first unused site that matches, and reports whether there was one.
func (c *compiler) site(matches func(Site) bool) bool {
	if c.app == nil || c.app.sites == nil {
		return false
	}
	for i, s := range c.app.sites.all {
		if scope := c.scope; !c.app.sites.isUsed[i] && matches(s) {
			c.app.sites.isUsed[i] = true
			c.emit(func(f *frame) {
				if f.stops != nil {
					f.scopeAtSite = scope
					f.stops.At(i)
				}
			})
			return true
		}
	}
	return false
}

// siteIn compiles the site of one part of a statement, such as its "for condition".
func (c *compiler) siteIn(n *syntax.Node, kind string) {
	c.site(func(s Site) bool { return s.Kind == kind && n.Start <= s.At && s.At < n.End })
}

// sitesUpTo compiles the sites of the statements that start by a position. At the end of a block those are the sites
// that have no node, such as that of a fallthrough.
func (c *compiler) sitesUpTo(position int) {
	for c.site(func(s Site) bool { return s.At <= position && !slices.Contains(loopSites, s.Kind) }) {
	}
}

var (
	loopSites = []string{"for condition", "for step", "range step"}
	// conditionSites follow an init statement, by the kind of node.
	conditionSites = map[string]string{"if": "if condition", "switch": "switch condition", "typeSwitch": "switch condition"}
)

func (b *Body) enterStops(f *frame) CallStops {
	if b.scope.Stops == nil || b.Sites == nil {
		return nil
	}
	return b.scope.Stops.Enter(b.Outline, f.locals)
}

// runWithStops is known by its name to the console, which shows each call of it as a frame of the app's.
//
//go:noinline
func (f *frame) runWithStops(body step, results []reflect.Value) {
	defer f.stops.Leave(results)
	f.runWithDeferred(func(f *frame) flow {
		defer f.stops.Deferred()
		return body(f)
	})
}

// locals lists the names in scope, innermost first. A literal has only the outer variables that it uses.
func (f *frame) locals() (symbols []catalog.Symbol) {
	for b := f.scopeAtSite; b != nil; b = b.outer {
		if b.meaning.mode != variableMode {
			symbols = append(symbols, symbolFor(b.name, b.meaning))
		} else if variable := f.slots[b.slot]; variable.IsValid() {
			symbols = append(symbols, catalog.Symbol{Kind: "var", Name: b.name, Value: variable.Addr().Interface()})
		}
	}
	return symbols
}
