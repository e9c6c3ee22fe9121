package main

import (
	"cmp"
	"slices"
	"strconv"
)

func Ptr[T any](v T) *T { return &v }

func Largest[T cmp.Ordered](values ...T) T { return slices.Max(values) }

func Mapped[S ~[]E, E, R any](s S, f func(E) R) (mapped []R) {
	for _, e := range s {
		mapped = append(mapped, f(e))
	}
	return mapped
}

type Stack[T any] struct{ items []T }

func (s *Stack[T]) Push(item T) { s.items = append(s.items, item) }

type Entry[K comparable, V any] struct {
	Key   K
	Value V
}

// The console is inside package main, so it can use only the instances that the source does.
func _() {
	_ = []any{
		Ptr[int], Ptr[string], Ptr[float64], Ptr[Level], Ptr[any], Largest[int], Largest[float64], Largest[Level],
		Mapped(Ints{}, strconv.Itoa), Mapped(Ints{}, Ptr), Stack[Point]{}, Entry[string, Level]{}, cmp.Compare[int],
	}
}
