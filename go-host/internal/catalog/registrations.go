package catalog

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"instructor/internal/guard"
	"instructor/internal/reflectx"
)

// A Finder loads an object by its id.
type Finder struct {
	Name       string // the name of the type that it finds
	Func       reflect.Value
	Protection guard.Protection // of what it finds
}

// A Converter makes a value from a string.
type Converter struct {
	Name string
	Func reflect.Value
}

// AddFinder registers f as the way to find a name. A later finder replaces an earlier finder of that name.
func (c *Catalog) AddFinder(name string, f any, protection guard.Protection) error {
	fn := reflect.ValueOf(f)
	if _, err := RegistrationInput(name, fn); err != nil {
		return fmt.Errorf("RegisterFinder(%q): %w; want func([context.Context,] ID) (T, error)", name, err)
	}
	if slices.ContainsFunc(protection.Locks, isUnusable) {
		return fmt.Errorf("RegisterFinder(%q): GuardedBy takes a pointer to a lock, as in GuardedBy(&mu)", name)
	}
	c.Finders[name] = Finder{Name: name, Func: fn, Protection: protection}
	return nil
}

// AddConverter registers f as the way to make a name from a string.
func (c *Catalog) AddConverter(name string, f any) error {
	fn := reflect.ValueOf(f)
	input, err := RegistrationInput(name, fn)
	if err == nil && input.Kind() != reflect.String {
		err = fmt.Errorf("got %s", reflectx.Name(fn.Type()))
	}
	if err != nil {
		return fmt.Errorf("RegisterConverter(%q): %w; want func(string) (T, error)", name, err)
	}
	c.converters = append([]Converter{{Name: name, Func: fn}}, c.converters...)
	return nil
}

// RegistrationInput checks the form that finders and converters share, and returns the type they take.
func RegistrationInput(name string, fn reflect.Value) (reflect.Type, error) {
	switch {
	case name == "":
		return nil, errors.New("the name is empty")
	case !fn.IsValid() || fn.Kind() == reflect.Func && fn.IsNil():
		return nil, errors.New("got nil")
	}
	t := fn.Type()
	if t.Kind() == reflect.Func && !t.IsVariadic() {
		takesOne := t.NumIn() == 1 || t.NumIn() == 2 && t.In(0) == reflectx.Context
		givesOne := t.NumOut() == 1 || t.NumOut() == 2 && (t.Out(1) == reflectx.Error || t.Out(1) == reflectx.Bool)
		if takesOne && givesOne && t.In(t.NumIn()-1) != reflectx.Context && t.Out(0) != reflectx.Error {
			return t.In(t.NumIn() - 1), nil
		}
	}
	return nil, fmt.Errorf("got %s", reflectx.Name(t))
}

// Converters lists the converters, the last registered first.
func (c *Catalog) Converters() []Converter { return c.converters }

// ConverterTo returns the converter that makes a t, where a pointer counts as the type that it points to. A typed
// converter is known by its result, and a converter that returns any is known by its name.
func (c *Catalog) ConverterTo(t reflect.Type) (Converter, bool) {
	t = reflectx.Indirect(t)
	for _, converter := range c.converters {
		result := reflectx.Indirect(converter.Func.Type().Out(0))
		name := strings.TrimPrefix(converter.Name, "*")
		named := name == t.Name() || name == t.String()
		if result == t || named && (result == reflectx.Any || t.Kind() == reflect.Interface) {
			return converter, true
		}
	}
	return Converter{}, false
}

// namedResult returns the named type that fn returns, or returns a pointer to. It is nil if that type has no name.
func namedResult(fn reflect.Value) reflect.Type {
	if !fn.IsValid() {
		return nil
	}
	if t := reflectx.Indirect(fn.Type().Out(0)); t.Name() != "" {
		return t
	}
	return nil
}
