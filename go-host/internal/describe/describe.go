// Package describe turns the app's values into something that can cross the wire: a tree whose cost is
// bounded by what it shows (tree.go), or complete JSON (json.go).
//
// Both first ask what should stand for a value: the app's printer, an adapter of package library, or the
// value's own Error or String method (view.go). All of those run the app's code, so they are called with care
// (methods.go). If none applies, a value is shown by its fields or elements.
package describe

import (
	"reflect"

	"instructor/internal/guard"
	"instructor/internal/library"
	"instructor/internal/reflectx"
)

// Config is what a Describer works with.
type Config struct {
	Guard *guard.Guard
	// PrinterFor returns the function that the app has registered for a type, if any.
	PrinterFor func(reflect.Type) (reflect.Value, bool)
	// Around, if set, runs the goroutine on which the app's methods are called.
	Around func(work func())
	// BeforeCall, if set, is told the name of each of the app's methods before it is called, since the call could end
	// the process.
	BeforeCall func(name string)
	// AvoidsAppCode keeps any method from being called that could lead to the app's code.
	AvoidsAppCode bool
	// Keep is set for an editor, which opens values one level at a time. It gives a number to a value that has parts.
	// A map is then read only when it is opened: as the outermost value, without Nested.
	Keep func(reflect.Value) int
}

// A Describer describes the results of one statement. It belongs to one goroutine, which must have
// called debug.SetPanicOnFault.
type Describer struct {
	Config
	locks         *guard.LockSet
	unread        error
	hasMaskedText bool
	worker        worker
	// The method that BeforeCall was last told of, and the methods that did not return.
	announced method
	blocked   map[method]bool
}

// New returns a Describer, which must be closed.
func New(config Config) *Describer {
	return &Describer{Config: config, locks: config.Guard.LockSet(), worker: worker{around: config.Around}}
}

// Close gives back the app's locks, and ends the goroutine that called its methods.
func (d *Describer) Close() {
	d.locks.Release()
	d.worker.stop()
}

// Load takes the locks that cover v, and returns what is safe to look at. A struct or an array stays where
// it is, and each of its parts is loaded in turn. If v cannot be read, the result is a zero value, and d.unread says
// why.
func (d *Describer) Load(v reflect.Value) reflect.Value {
	if v.Kind() == reflect.Struct || v.Kind() == reflect.Array {
		d.locks.Reach(v, false)
		return v
	}
	loaded, err := d.locks.Load(v)
	if err != nil {
		d.unread = err
		return reflect.Zero(v.Type())
	}
	if !d.Guard.MasksByName() || !reflectx.IsReadable(loaded) {
		return loaded
	}
	loaded, wasMasked := d.Guard.MaskValue(loaded)
	d.hasMaskedText = d.hasMaskedText || wasMasked
	return loaded
}

// takeUnread returns the error of any Load that has failed since takeUnread was last called.
func (d *Describer) takeUnread() (err error) {
	err, d.unread = d.unread, nil
	return err
}

// masked hides the secrets in a text that a method or a library has made.
func (d *Describer) masked(text string) string {
	hidden := d.Guard.MaskText(text)
	d.hasMaskedText = d.hasMaskedText || hidden != text
	return hidden
}

// Made tells the guard that the map v is new.
func (d *Describer) Made(v reflect.Value) reflect.Value {
	d.locks.MarkOwned(v)
	return v
}

// hasSecretField reports whether a view that is not a Record could show a secret field of t.
func (d *Describer) hasSecretField(t reflect.Type) bool {
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		if d.Guard.IsSecret(t.Field(i)) {
			return true
		}
	}
	return false
}

// libraryView asks package library, unless that would get round the mask on one of v's fields.
func (d *Describer) libraryView(viewOf func(library.Reader, reflect.Value) library.View, v reflect.Value) library.View {
	view := viewOf(d, v)
	if _, isRecord := view.(library.Record); view != nil && !isRecord && d.hasSecretField(v.Type()) {
		return nil
	}
	return view
}
