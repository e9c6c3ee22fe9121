package catalog

import (
	"fmt"
	"reflect"
	"slices"

	"instructor/internal/reflectx"
)

// AddPrinter registers f as the way to show the type that it takes. A later printer comes first.
func (c *Catalog) AddPrinter(f any) error {
	fn := reflect.ValueOf(f)
	if !fn.IsValid() || fn.Kind() == reflect.Func && fn.IsNil() {
		return fmt.Errorf("RegisterPrinter: got nil; want func(T) string")
	}
	t := fn.Type()
	if t.Kind() != reflect.Func || t.NumIn() != 1 || t.IsVariadic() || t.NumOut() != 1 || t.Out(0) != reflectx.String {
		return fmt.Errorf("RegisterPrinter: got %s; want func(T) string", reflectx.Name(t))
	}
	if printed := reflectx.Indirect(t.In(0)); printed.Kind() == reflect.Pointer || printed.Kind() == reflect.Interface && (printed != t.In(0) || printed.NumMethod() == 0) {
		return fmt.Errorf("RegisterPrinter: got %s; want a printer for a type, a pointer to one, or an interface with methods", reflectx.Name(t))
	}
	c.printers = slices.Insert(c.printers, 0, fn)
	return nil
}

// PrinterFor returns the printer that takes a t or a *t, or else a printer that takes an interface which t or *t implements.
func (c *Catalog) PrinterFor(t reflect.Type) (reflect.Value, bool) {
	for _, printer := range c.printers {
		if reflectx.Indirect(printer.Type().In(0)) == t {
			return printer, true
		}
	}
	for _, printer := range c.printers {
		if in := printer.Type().In(0); in.Kind() == reflect.Interface && reflect.PointerTo(t).Implements(in) {
			return printer, true
		}
	}
	return reflect.Value{}, false
}
