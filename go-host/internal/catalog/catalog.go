// Package catalog holds what the console can name: packages, exposed values, finders and converters.
//
// A catalog is filled before the first session starts and only read from then on.
package catalog

import (
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"sync"

	"instructor/internal/guard"
)

// A Catalog is everything that an app offers to the console.
type Catalog struct {
	Exposed     map[string]reflect.Value
	Protections map[string]guard.Protection // of the exposed values
	Allowed     *guard.AllowList            // the calls that a read-only session may make
	Finders     map[string]Finder
	converters  []Converter
	printers    []reflect.Value

	packages   map[string]*Package // by path
	instances  map[string][]Symbol
	functions  map[[3]string]Function // by package, receiver and name
	methods    []Function
	byName     map[string][]*Package
	importedAs map[string][]string // the paths to which the app's own imports give a name
	// Main is the package whose names need no qualifier, if there is one.
	Main *Package
}

// New returns an empty catalog.
func New() *Catalog {
	return &Catalog{
		Exposed:     map[string]reflect.Value{},
		Protections: map[string]guard.Protection{},
		Allowed:     &guard.AllowList{},
		Finders:     map[string]Finder{},
		functions:   map[[3]string]Function{},
		instances:   map[string][]Symbol{},
		packages:    map[string]*Package{},
		byName:      map[string][]*Package{},
		importedAs:  map[string][]string{},
	}
}

// Expose makes a value available under a name.
func (c *Catalog) Expose(name string, value any, protection guard.Protection) error {
	switch {
	case !token.IsIdentifier(name) || name == "_":
		return fmt.Errorf("Expose(%q): the name must be a Go identifier", name)
	case value == nil:
		return fmt.Errorf("Expose(%q): the value is nil", name)
	case c.Exposed[name].IsValid():
		return fmt.Errorf("Expose(%q): the name is already exposed", name)
	case slices.ContainsFunc(protection.Locks, isUnusable):
		return fmt.Errorf("Expose(%q): GuardedBy takes a pointer to a lock, as in GuardedBy(&mu)", name)
	}
	c.Exposed[name], c.Protections[name] = reflect.ValueOf(value), protection
	return nil
}

func isUnusable(lock sync.Locker) bool {
	v := reflect.ValueOf(lock)
	return v.Kind() != reflect.Pointer || v.IsNil()
}

// OfferedTypes lists the types from which a session can start: those of the exposed values, the finders,
// the converters and the variables of the app's own packages.
func (c *Catalog) OfferedTypes() (types []reflect.Type) {
	for _, value := range c.Exposed {
		types = append(types, value.Type())
	}
	for _, finder := range c.Finders {
		types = append(types, finder.Func.Type())
	}
	for _, converter := range c.converters {
		types = append(types, converter.Func.Type())
	}
	for _, variable := range c.OwnVariables() {
		types = append(types, reflect.TypeOf(variable.Value))
	}
	return types
}

// OwnVariables lists the variables of the app's packages, by their qualified names.
func (c *Catalog) OwnVariables() (variables []Symbol) {
	for _, p := range c.Packages() {
		for _, symbol := range p.Symbols {
			if p.Origin == Module && symbol.Kind == "var" {
				symbol.Name = c.Alias(p) + "." + symbol.Name
				variables = append(variables, symbol)
			}
		}
	}
	return variables
}

// OwnMembersNamed lists the module's declarations of a name, each with its package in front.
func (c *Catalog) OwnMembersNamed(name string) (qualified []string) {
	for _, p := range c.Packages() {
		if _, has := p.Lookup(name); has && p.Origin == Module {
			qualified = append(qualified, c.Alias(p)+"."+name)
		}
	}
	return qualified
}

// HasOwnPackages is false in a program from plain go build.
func (c *Catalog) HasOwnPackages() bool {
	return slices.ContainsFunc(c.Packages(), func(p *Package) bool { return p.Origin == Module })
}

// TypesNamed returns the types that a name without a package may mean: the type that a finder or converter of that name
// returns, or else the module's own types of that name.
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
		if t := c.TypeNamed(p.Path, name); t != nil && p.Origin == Module {
			types = append(types, t)
		}
	}
	return types
}

// Linked holds the additions of the generated code that the instructor command links into a sidecar.
// It is appended to during package initialisation.
var Linked []func(*Catalog)
