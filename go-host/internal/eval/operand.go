package eval

import (
	"fmt"
	"go/constant"
	"reflect"

	"instructor/internal/catalog"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A mode says what sort of thing an expression is.
type mode uint8

const (
	valueMode    mode = iota
	variableMode      // a value with an address
	entryMode         // an element of a map: it can be assigned to, but has no address
	constantMode
	nilMode
	typeMode
	packageMode
	builtinMode // a function that can only be called, since it has no single type
	genericMode // a generic function or type that lacks some type arguments
	resultsMode // a call with no result or several

	// Targets of an assignment that do not exist yet.
	newLocalMode
	newConsoleMode
)

// An operand is a compiled expression. Evaluating it has no effect, though it may fail.
type operand struct {
	mode mode
	node *syntax.Node
	// typ is the static type; for an untyped operand, the default type.
	typ     reflect.Type
	untyped bool

	// value returns a value of exactly typ. It may alias a variable, so whoever keeps it must copy it.
	value func(*frame) reflect.Value
	// place, if set, returns the variable itself, where value may return a copy (sharedVariable).
	place func(*frame) reflect.Value
	// scalar, if set, is a func(*frame) T that gives the same without allocating (scalar.go).
	scalar any
	// cell, if set, is where the variable is.
	cell *cell
	// retype stands in for value in 1<<n, whose type depends on where it is used.
	retype func(reflect.Type) operand

	constant        constant.Value
	entry           *entry
	results         []operand
	packages        []*catalog.Package // every package that the name may mean
	builtin         builtin
	generic         *generic
	declared        *declared
	isPolicyChecked bool  // a function that the guard has already judged
	escapes         *bool // of a local variable: set if a pointer or a function literal may hold on to the variable
	isLocal         bool  // a variable of the console's, or a part of such a variable
	isArgumentCopy  bool  // a pointer to a copy of the variable that was given as an argument
	isSecret        bool  // it may be set, and never read
	commaOK         func() (value, ok operand)
	returned        bool     // it is what a function returned, not a conversion or a built-in
	selectedFrom    *operand // of a field of a call's result: that result
	symbol          *Symbol  // the declaration that it names or, for a call, that was called
}

func computed(t reflect.Type, value func(*frame) reflect.Value) operand {
	return operand{typ: t, value: value}
}

func fixed(v reflect.Value) operand {
	return computed(v.Type(), func(*frame) reflect.Value { return v })
}

func typeOperand(t reflect.Type) operand { return operand{mode: typeMode, typ: t} }

// location returns what to call to store in x, take its address or select a part of it.
func (x operand) location() func(*frame) reflect.Value {
	if x.place != nil {
		return x.place
	}
	return x.value
}

func (x operand) at(n *syntax.Node) operand {
	x.node = n
	return x
}

func (x operand) asVariable() operand {
	x.mode = variableMode
	return x
}

func (x operand) asLocal() operand {
	x.isLocal = true
	return x.asVariable()
}

// escape notes that x's address is taken.
func (x operand) escape() {
	if x.escapes != nil && !*x.escapes {
		*x.escapes = true
	}
}

func (x operand) asUntyped() operand {
	x.untyped = true
	return x
}

// kind is the kind of x's type, or Invalid for nil.
func (x operand) kind() reflect.Kind {
	if x.typ == nil {
		return reflect.Invalid
	}
	return x.typ.Kind()
}

func (x operand) typeName() string {
	switch {
	case x.mode == nilMode:
		return "nil"
	case x.untyped:
		return untypedNames[x.typ]
	}
	return reflectx.Name(x.typ)
}

// String describes x in a message.
func (x operand) String() string {
	switch {
	case x.mode == nilMode:
		return "nil"
	case x.node == nil:
		return "a value of type " + x.typeName()
	case x.mode == constantMode:
		return fmt.Sprintf("%s (%s constant)", x.node, x.typeName())
	}
	return fmt.Sprintf("%s (%s)", x.node, x.typeName())
}

// A class is a family of basic types that share their operators.
type class uint8

const (
	boolClass class = 1 << iota
	signedClass
	unsignedClass
	floatClass
	complexClass
	stringClass

	integers = signedClass | unsignedClass
	reals    = integers | floatClass
	numbers  = reals | complexClass
	ordered  = reals | stringClass
)

// classOf returns 0 for a type that is not basic.
func classOf(t reflect.Type) class {
	if t == nil {
		return 0
	}
	switch kind := t.Kind(); {
	case kind == reflect.Bool:
		return boolClass
	case reflect.Int <= kind && kind <= reflect.Int64:
		return signedClass
	case reflect.Uint <= kind && kind <= reflect.Uintptr:
		return unsignedClass
	case kind == reflect.Float32 || kind == reflect.Float64:
		return floatClass
	case kind == reflect.Complex64 || kind == reflect.Complex128:
		return complexClass
	case kind == reflect.String:
		return stringClass
	}
	return 0
}

func is(t reflect.Type, classes class) bool { return classOf(t)&classes != 0 }

func (x operand) is(classes class) bool { return is(x.typ, classes) }
