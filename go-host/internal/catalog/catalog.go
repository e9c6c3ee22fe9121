// Package catalog holds what the console can name: packages, exposed values, finders and converters.
//
// A catalog is filled before the first session starts and only read from then on.
package catalog

import (
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// A Catalog is everything that an app offers to the console.
type Catalog struct {
	Exposed map[string]reflect.Value
	Locks   map[string][]sync.Locker // of the exposed values
	Allowed map[string]bool          // the calls that a read-only session may make
	Finders map[string]Finder
	// Guesses are the functions of the module that look like finders, by the name of the type found.
	Guesses    map[string][]Finder
	converters []Converter
	printers   []reflect.Value

	packages   map[string]*Package // by path
	byName     map[string][]*Package
	importedAs map[string][]string // the paths to which the app's own imports give a name
	// Main is the package whose names need no qualifier, if there is one.
	Main *Package
}

// New returns an empty catalog.
func New() *Catalog {
	return &Catalog{
		Exposed:    map[string]reflect.Value{},
		Locks:      map[string][]sync.Locker{},
		Allowed:    map[string]bool{},
		Finders:    map[string]Finder{},
		Guesses:    map[string][]Finder{},
		packages:   map[string]*Package{},
		byName:     map[string][]*Package{},
		importedAs: map[string][]string{},
	}
}

// Expose makes a value available under a name.
func (c *Catalog) Expose(name string, value any, locks []sync.Locker) error {
	switch {
	case !token.IsIdentifier(name) || name == "_":
		return fmt.Errorf("Expose(%q): the name must be a Go identifier", name)
	case value == nil:
		return fmt.Errorf("Expose(%q): the value is nil", name)
	case c.Exposed[name].IsValid():
		return fmt.Errorf("Expose(%q): the name is already exposed", name)
	case slices.ContainsFunc(locks, isUnusable):
		return fmt.Errorf("Expose(%q): GuardedBy takes a pointer to a lock, as in GuardedBy(&mu)", name)
	}
	c.Exposed[name], c.Locks[name] = reflect.ValueOf(value), locks
	return nil
}

func isUnusable(lock sync.Locker) bool {
	v := reflect.ValueOf(lock)
	return v.Kind() != reflect.Pointer || v.IsNil()
}

// AllowCalls notes some calls that change nothing.
func (c *Catalog) AllowCalls(names []string) error {
	for _, name := range names {
		parts := strings.Split(strings.TrimSuffix(name, ".*"), ".")
		if len(parts) > 3 || slices.ContainsFunc(parts, func(part string) bool { return !token.IsIdentifier(part) }) {
			return fmt.Errorf(`AllowCalls(%q): want a name such as "User.FullName"`, name)
		}
		c.Allowed[name] = true
	}
	return nil
}

// TypesNamed returns the types that a name without a package may mean: the one that a finder or
// converter of that name returns, or else the module's own.
func (c *Catalog) TypesNamed(name string) []reflect.Type {
	if t := namedResult(c.Finders[name].Func); t != nil {
		return []reflect.Type{t}
	}
	for _, converter := range c.converters {
		if t := namedResult(converter.Func); t != nil && converter.Name == name {
			return []reflect.Type{t}
		}
	}
	var types []reflect.Type
	for _, p := range c.Packages() {
		if p.Origin != Module {
			continue
		}
		if symbol, ok := p.Lookup(name); ok && symbol.Kind == "type" {
			types = append(types, reflect.TypeOf(symbol.Value).Elem())
		}
	}
	return types
}

// Linked holds the additions of the generated code that the instructor command links into a sidecar.
// It is appended to during package initialisation.
var Linked []func(*Catalog)
