// Package library knows the libraries that real records are made of: how their values read, where their
// results keep an error, and how to make a value from text.
//
// It imports none of those libraries. Each library has one file, with adapters that recognise its types by their
// shape or their methods. To support another library, write such a file and add its adapters to the list below.
package library

import (
	"reflect"
	"strings"
	"sync"

	"instructor/internal/reflectx"
)

// An adapter handles one kind of type. Only matches is required.
type adapter struct {
	// matches is asked once for each type, and never about a pointer or an interface.
	matches func(t reflect.Type) bool
	// view says what to show in place of a value, in print, tables, CSV and --data. A nil View shows the value's fields.
	view func(r Reader, v reflect.Value) View
	// jsonView does the same for plain --json. That output keeps its shape from release to release, so only a type whose
	// fields make unusable JSON has a jsonView.
	jsonView func(r Reader, v reflect.Value) View
	// err returns the error that a call's result keeps inside itself. It gets a pointer.
	err func(result reflect.Value) error
	// parse reads text into a zero variable.
	parse func(target reflect.Value, text string) error
	// table asks an ORM's connection about a model. It gets a pointer.
	table func(db reflect.Value, model reflect.Type) (Table, bool)
}

var (
	adapters []*adapter
	matched  sync.Map // of reflect.Type to *adapter
)

// The list is made in init because some adapters look others up. The first adapter that matches counts.
func init() {
	adapters = []*adapter{
		atomicValue, syncMap, linkedList, listElement, stdContext, rawJSON,
		protobufKnown, protobufMessage, protobufEnum,
		entEntity, entEdges, entClient,
		gormResult, bunDB, xormEngine, redisCommand, mongoResult, mailAddress,
		pgxType, sqlResult, sqlResultRow, sqlRow, sqlNullable, sqlValuer,
		{matches: func(reflect.Type) bool { return true }},
	}
}

func adapterFor(t reflect.Type) *adapter {
	if known, ok := matched.Load(t); ok {
		return known.(*adapter)
	}
	for _, a := range adapters {
		if a.matches(t) {
			matched.Store(t, a)
			return a
		}
	}
	panic("the last adapter matches every type")
}

// ViewOf returns what to show in place of v, or nil if no adapter matches.
func ViewOf(r Reader, v reflect.Value) View {
	if view := adapterFor(v.Type()).view; view != nil {
		return view(r, v)
	}
	return nil
}

// JSONViewOf is ViewOf for plain --json.
func JSONViewOf(r Reader, v reflect.Value) View {
	if view := adapterFor(v.Type()).jsonView; view != nil {
		return view(r, v)
	}
	return nil
}

// MayKeepError reports whether a result of type t can hold a failure, as a *gorm.DB does.
func MayKeepError(t reflect.Type) bool {
	return t.Kind() == reflect.Interface || t.Kind() == reflect.Pointer && adapterFor(t.Elem()).err != nil
}

// KeptError returns the failure inside a call's result, or nil.
func KeptError(result reflect.Value) error {
	if result.Kind() == reflect.Interface {
		result = result.Elem()
	}
	if result.Kind() != reflect.Pointer || result.IsNil() || !MayKeepError(result.Type()) {
		return nil
	}
	return adapterFor(result.Type().Elem()).err(result)
}

// Parse reads text into the zero variable target, if its library has a text form of its own.
func Parse(target reflect.Value, text string) (hasForm bool, err error) {
	if parse := adapterFor(target.Type()).parse; parse != nil {
		return true, parse(target, text)
	}
	return false, nil
}

// isStructIn reports whether t is a struct of a package whose path has some part, at any major version.
func isStructIn(t reflect.Type, part string) bool {
	return t.Kind() == reflect.Struct && strings.Contains("/"+t.PkgPath()+"/", "/"+part+"/")
}

func hasField(t reflect.Type, name string) bool {
	_, ok := t.FieldByName(name)
	return ok
}

// callMethod calls a library's own method on something that the console has made or just been given.
func callMethod(v reflect.Value, name string, args ...reflect.Value) []reflect.Value {
	return v.MethodByName(name).Call(args)
}

func asError(v reflect.Value) error {
	err, _ := v.Interface().(error)
	return err
}

// errMethod is the err of a result that has the method Err() error.
func errMethod(result reflect.Value) error { return asError(callMethod(result, "Err")[0]) }

func hasErrMethod(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[interface{ Err() error }]()) && !reflectx.IsOwn(t)
}
