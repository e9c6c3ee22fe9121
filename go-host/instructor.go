// Package instructor offers an app's objects to the instructor console.
//
//	i := instructor.New()
//	i.RegisterFinder("User", users.ByID)
//	i.Expose("store", store)
//	err := i.REPL()
package instructor

import (
	"errors"

	"instructor/internal/catalog"
	"instructor/internal/stdlib"
)

// Version is the release of instructor that this package comes from.
const Version = "0.2.0"

// A Finder loads an object by its id. It is the simplest form that RegisterFinder takes.
type Finder func(string) (any, error)

// A Converter makes a value from a string. It is the simplest form that RegisterConverter takes.
type Converter func(string) (any, error)

// An Instructor collects what the console may use. Set it up on one goroutine, then call REPL.
// A mistake in the set-up is reported by REPL.
type Instructor struct {
	setUp []func(*catalog.Catalog) error
}

// New returns an Instructor that offers only the standard library.
func New() *Instructor { return &Instructor{} }

// RegisterFinder makes find(name, id) call finder, a function of one id and optionally a context:
//
//	func(string) (any, error)
//	func(context.Context, int64) (*Order, error)
//
// The second result may also be a bool that says whether it was found, or be left out.
func (i *Instructor) RegisterFinder(name string, finder any) {
	i.setUp = append(i.setUp, func(c *catalog.Catalog) error { return c.AddFinder(name, finder) })
}

// RegisterConverter lets a string stand for a value of the named type. converter has the forms of a
// finder and takes a string. If it says what it returns, that type counts and name is only a label.
func (i *Instructor) RegisterConverter(name string, converter any) {
	i.setUp = append(i.setUp, func(c *catalog.Catalog) error { return c.AddConverter(name, converter) })
}

// Expose makes a value or function available by name. Expose a pointer to what the console should
// be able to change, or see change.
func (i *Instructor) Expose(name string, value any) {
	i.setUp = append(i.setUp, func(c *catalog.Catalog) error { return c.Expose(name, value) })
}

func (i *Instructor) catalog() (*catalog.Catalog, error) {
	c := catalog.New()
	stdlib.AddTo(c)
	for _, add := range catalog.Linked {
		add(c)
	}
	var problems []error
	for _, apply := range i.setUp {
		problems = append(problems, apply(c))
	}
	return c, errors.Join(problems...)
}
