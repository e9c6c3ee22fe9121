// Package instructor offers an app's objects to the instructor console.
//
//	i := instructor.New()
//	i.RegisterFinder("User", users.ByID)
//	i.Expose("store", store)
//	err := i.REPL()
package instructor

import (
	"context"
	"errors"
	"sync"

	"instructor/internal/catalog"
	"instructor/internal/guard"
	"instructor/internal/serve"
	"instructor/internal/stdlib"
)

// Version is the release of instructor that this package comes from.
const Version = "0.5.0"

// A Finder loads an object by its id. It is the simplest form that RegisterFinder takes.
type Finder func(string) (any, error)

// A Converter makes a value from a string. It is the simplest form that RegisterConverter takes.
type Converter func(string) (any, error)

// An Instructor collects what the console may use. Set it up on one goroutine, then call REPL or
// Listen, which report any mistake in the set-up.
type Instructor struct {
	setUp   []func(*catalog.Catalog) error
	sandbox func(context.Context) (func() error, error)
}

// New returns an Instructor that offers only the standard library.
func New() *Instructor { return &Instructor{} }

// RegisterFinder makes find(name, id) call finder, a function of one id and optionally a context:
//
//	func(string) (any, error)
//	func(context.Context, int64) (*Order, error)
//
// The second result may also be a bool that says whether the object was found, or be left out. The options
// apply to whatever the finder returns.
func (i *Instructor) RegisterFinder(name string, finder any, options ...ExposeOption) {
	i.setUp = append(i.setUp, func(c *catalog.Catalog) error { return c.AddFinder(name, finder, protectionOf(options)) })
}

// RegisterConverter lets a string stand for a value of the named type. converter has the forms of a
// finder and takes a string. If converter returns a concrete type, it is used for that type, and name is only a label.
func (i *Instructor) RegisterConverter(name string, converter any) {
	i.setUp = append(i.setUp, func(c *catalog.Catalog) error { return c.AddConverter(name, converter) })
}

// RegisterPrinter says how a type reads, wherever the console prints a value of it, and in tables and CSV. printer is
// a func(T) string, where T may also be a pointer or an interface. :raw and JSON do not use printers.
func (i *Instructor) RegisterPrinter(printer any) {
	i.setUp = append(i.setUp, func(c *catalog.Catalog) error { return c.AddPrinter(printer) })
}

// Expose makes a value or function available by name. Expose a pointer to what the console should
// be able to change, or see change.
func (i *Instructor) Expose(name string, value any, options ...ExposeOption) {
	i.setUp = append(i.setUp, func(c *catalog.Catalog) error { return c.Expose(name, value, protectionOf(options)) })
}

// An ExposeOption says more about an exposed value, or about what a finder finds.
type ExposeOption struct {
	lock      sync.Locker
	noWriters bool
}

func protectionOf(options []ExposeOption) (p guard.Protection) {
	for _, option := range options {
		if option.noWriters {
			p.NoWriters = true
		} else {
			p.Locks = append(p.Locks, option.lock)
		}
	}
	return p
}

// GuardedBy names the lock that covers a value and all it leads to. In a running service the console
// holds the lock while it reads the value. Without a known lock, the console does not look into a map at all.
func GuardedBy(lock sync.Locker) ExposeOption { return ExposeOption{lock: lock} }

// NoWriters says that nothing else writes to a value or to what it leads to, as is true of a configuration
// or of a row fresh from the database. In a running service the console can then read its maps.
func NoWriters() ExposeOption { return ExposeOption{noWriters: true} }

// AllowCalls names the functions and methods that a read-only session may call:
// "models.User.FullName", "pricing.Quote", an exposed function, or several methods of a type, as in
// "store.Store.Get*" and "decimal.Decimal.*". A type's package may be left out, but a name that fits
// several types opens none of them.
func (i *Instructor) AllowCalls(names ...string) {
	for _, name := range names {
		i.setUp = append(i.setUp, func(c *catalog.Catalog) error { return c.Allowed.Add(name) })
	}
}

// Sandbox says how to make a session's changes temporary. Under --sandbox, begin is called first,
// typically to start a transaction, and the rollback that begin returns is called however the session ends.
func (i *Instructor) Sandbox(begin func(context.Context) (rollback func() error, err error)) {
	i.sandbox = begin
}

func (i *Instructor) options() (serve.Options, error) {
	c := catalog.New()
	stdlib.AddTo(c)
	for _, add := range catalog.Linked {
		add(c)
	}
	var problems []error
	for _, apply := range i.setUp {
		problems = append(problems, apply(c))
	}
	options := serve.Options{Catalog: c, Version: Version, Sandbox: i.sandbox}
	c.Allowed.NoteTypes(c.OfferedTypes())
	options.Policy.Allowed = c.Allowed
	return options, errors.Join(problems...)
}
