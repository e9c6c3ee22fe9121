package eval

import "reflect"

// Basic values are computed in the widest type of their class and narrowed after each operation,
// which gives the same bits as computing in the narrow type, with no reflect.Value in between.

type integer interface{ int64 | uint64 }

type number interface {
	integer | float64 | complex128
}

type scalar interface{ number | string | bool }

// An access reads and writes the values of one class.
type access[T scalar] struct {
	get func(reflect.Value) T
	set func(reflect.Value, T)
}

var accesses = []any{
	access[int64]{reflect.Value.Int, reflect.Value.SetInt},
	access[uint64]{reflect.Value.Uint, reflect.Value.SetUint},
	access[float64]{reflect.Value.Float, reflect.Value.SetFloat},
	access[complex128]{reflect.Value.Complex, reflect.Value.SetComplex},
	access[string]{reflect.Value.String, reflect.Value.SetString},
	access[bool]{reflect.Value.Bool, reflect.Value.SetBool},
}

func accessFor[T scalar]() access[T] {
	for _, candidate := range accesses {
		if a, ok := candidate.(access[T]); ok {
			return a
		}
	}
	panic("unreachable")
}

// read returns the function that evaluates x, whose class must be T's.
func read[T scalar](x operand) func(*frame) T {
	if compute, ok := x.scalar.(func(*frame) T); ok {
		return compute
	}
	if isInCell[T](x) {
		place := *x.cell
		return func(f *frame) T { return *(*T)(place.in(f)) }
	}
	get, value := accessFor[T]().get, x.value
	if x.mode == constantMode {
		known := get(value(nil))
		return func(*frame) T { return known }
	}
	return func(f *frame) T { return get(value(f)) }
}

// scalarOf returns the operand of type t that compute evaluates.
func scalarOf[T scalar](t reflect.Type, compute func(*frame) T) operand {
	set := accessFor[T]().set
	return operand{typ: t, scalar: compute, value: func(f *frame) reflect.Value {
		v := reflect.New(t).Elem()
		set(v, compute(f))
		return v
	}}
}

// narrowed is scalarOf for a result that may not fit t, and so wraps around or is rounded.
func narrowed[T number](t reflect.Type, compute func(*frame) T) operand {
	narrow, needed := narrowings[t.Kind()].(func(T) T)
	if !needed || t.Size() == reflect.TypeFor[T]().Size() {
		return scalarOf(t, compute)
	}
	return scalarOf(t, func(f *frame) T { return narrow(compute(f)) })
}

var narrowings = map[reflect.Kind]any{
	reflect.Int:       func(n int64) int64 { return int64(int(n)) },
	reflect.Int8:      func(n int64) int64 { return int64(int8(n)) },
	reflect.Int16:     func(n int64) int64 { return int64(int16(n)) },
	reflect.Int32:     func(n int64) int64 { return int64(int32(n)) },
	reflect.Uint:      func(n uint64) uint64 { return uint64(uint(n)) },
	reflect.Uint8:     func(n uint64) uint64 { return uint64(uint8(n)) },
	reflect.Uint16:    func(n uint64) uint64 { return uint64(uint16(n)) },
	reflect.Uint32:    func(n uint64) uint64 { return uint64(uint32(n)) },
	reflect.Uintptr:   func(n uint64) uint64 { return uint64(uintptr(n)) },
	reflect.Float32:   func(n float64) float64 { return float64(float32(n)) },
	reflect.Complex64: func(n complex128) complex128 { return complex128(complex64(n)) },
}

// storer returns the function that evaluates x into a variable of its type.
func storer(x operand) func(*frame, reflect.Value) {
	switch compute := x.scalar.(type) {
	case func(*frame) int64:
		return func(f *frame, to reflect.Value) { to.SetInt(compute(f)) }
	case func(*frame) uint64:
		return func(f *frame, to reflect.Value) { to.SetUint(compute(f)) }
	case func(*frame) float64:
		return func(f *frame, to reflect.Value) { to.SetFloat(compute(f)) }
	}
	value := x.value
	return func(f *frame, to reflect.Value) { to.Set(value(f)) }
}
