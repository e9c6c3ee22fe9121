package describe

import (
	"cmp"
	"reflect"
	"strings"
	"time"

	"instructor/internal/guard"
	"instructor/internal/library"
	"instructor/internal/reflectx"
)

const (
	// blockedTimeout is how long a method is waited for if its value holds something that it could wait on.
	blockedTimeout = 250 * time.Millisecond
	// slowTimeout is for any other method, which is more likely to be slow than stuck.
	slowTimeout = time.Second
)

// A method identifies a method of a type, or the app's printer for that type.
type method struct {
	typ  reflect.Type
	name string
}

const printerName = "printer"

// allowedWith lets a session call the method that is the key wherever it may call the method that is the value.
var allowedWith = map[string]string{"MarshalText": "String", "Unwrap": "Error"}

func (m method) String() string {
	if m.name == printerName {
		return "the printer for " + reflectx.Name(m.typ)
	}
	return reflectx.Name(m.typ) + "." + m.name
}

// Call runs a method that takes no arguments, such as String. It returns nil if the session may not call
// the method, if the method could change a test's result, or if it panics or does not return.
func (d *Describer) Call(v reflect.Value, name string) []reflect.Value {
	if d.AvoidsAppCode && mayRunAppCode(v.Type()) {
		return nil
	} else if !d.locks.MayFormat(v.Type(), name) && !d.locks.MayFormat(v.Type(), cmp.Or(allowedWith[name], name)) {
		return nil
	}
	receiver := reflectx.Addressable(v)
	if d.locks.Tracks() { // the method gets a copy, and may take any lock it likes
		var err error
		if receiver, err = d.locks.Snapshot(v, guard.Consumer{}); err != nil {
			return nil
		}
	}
	receiver = receiver.Addr()
	return d.run(method{v.Type(), name}, receiver, func() []reflect.Value { return receiver.MethodByName(name).Call(nil) })
}

// mayRunAppCode is false only for a library's type that holds no interface, no function and no type argument.
func mayRunAppCode(t reflect.Type) bool {
	return reflectx.IsOwn(t) || t.Name() == "" || strings.Contains(t.Name(), "[") || guard.HoldsSharedState(t)
}

// callPrinter is Call for a function that the app registered. The printer gets v with its secrets masked.
func (d *Describer) callPrinter(printer, v reflect.Value) []reflect.Value {
	argument, err := d.locks.Snapshot(v, guard.Consumer{})
	if err != nil {
		return nil
	}
	pointer := reflectx.Addressable(argument).Addr()
	if !v.Type().AssignableTo(printer.Type().In(0)) {
		argument = pointer
	}
	return d.run(method{v.Type(), printerName}, pointer, func() []reflect.Value { return printer.Call([]reflect.Value{argument}) })
}

func (d *Describer) run(m method, receiver reflect.Value, call func() []reflect.Value) []reflect.Value {
	d.locks.Release()
	timeout := blockedTimeout
	if !guard.HoldsSharedState(m.typ) {
		if !reflectx.IsOwn(m.typ) && m.name != printerName { // a time, a UUID or a decimal, of which there may be millions
			return recovering(call)
		}
		timeout = slowTimeout
	}
	if d.blocked[m] {
		return nil
	}
	if d.BeforeCall != nil && d.announced != m {
		d.announced = m
		d.BeforeCall(m.String())
	}
	// Behind an interface there may be a secret that the type does not declare. In a copy, such secrets are masked.
	isMasked := d.Guard.Tracks() || m.name == printerName
	isOffLimits := func(t reflect.Type) bool { return library.IsMock(t) || !isMasked && d.hasSecretField(t) }
	results, returned := d.worker.run(timeout, func() []reflect.Value {
		if guard.IsLocked(receiver) || library.Reaches(receiver, d.Guard.MapProtection(), isOffLimits) {
			return nil
		}
		return call()
	})
	if !returned {
		if d.blocked == nil {
			d.blocked = map[method]bool{}
		}
		d.blocked[m] = true
	}
	return results
}

func recovering(call func() []reflect.Value) []reflect.Value {
	defer func() { _ = recover() }()
	return call()
}
