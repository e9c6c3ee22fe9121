package safeload

import (
	"reflect"
	"slices"
)

const (
	// fewestSamples is enough to have met the usual shapes, when the heap object's size is known too.
	fewestSamples = 16
	// With only the samples to go by, it takes this many.
	mostSamples = 64
	// A pointer that recurs this often is trusted, if it has the same shape every time.
	fewestRecurrences = 24
)

// samples are the latest states of a variable, each different from the state before. A few are torn.
type samples []words

// add takes a new state, and reports whether it can be trusted.
func (s *samples) add(v variable, w words) bool {
	*s = append(*s, w)
	*s = (*s)[max(0, len(*s)-mostSamples):]
	if len(*s) < fewestSamples || !v.fits(w) || v.typ.Kind() == reflect.Slice && !s.hasUsualLength(w) {
		return false
	}
	return w.shape == 0 || s.onlyShapeThatFills(v, w) || s.onlyShape(w) || s.recurs(w)
}

func (s samples) count(matches func(words) bool) (n int) {
	for _, other := range s {
		if matches(other) {
			n++
		}
	}
	return n
}

// hasUsualLength reports whether a slice of w's capacity mostly has w's length. A torn length is safe
// to use, but it is still wrong. Where the lengths keep differing, as under append, any will do.
func (s samples) hasUsualLength(w words) bool {
	sameShape := s.count(func(other words) bool { return other.shape == w.shape })
	sameLength := s.count(func(other words) bool { return other.shape == w.shape && other.length == w.length })
	lengths := map[uintptr]bool{}
	for _, other := range s {
		lengths[other.length] = true
	}
	return sameLength >= 8 && 4*sameLength >= 3*sameShape || len(lengths) > 4 || w.shape == 0
}

// onlyShapeThatFills reports whether w's heap object could have been made for no other of the shapes.
func (s samples) onlyShapeThatFills(v variable, w words) bool {
	return v.fills(w) && !slices.ContainsFunc(s, func(other words) bool {
		if other.shape == w.shape || other.shape == 0 {
			return false
		}
		size, _ := v.bytesFor(other.shape)
		return size == 0 || v.fills(words{pointer: w.pointer, shape: other.shape})
	})
}

// onlyShape reports whether the shape never changes, so that tearing does no harm.
func (s samples) onlyShape(w words) bool {
	return s.count(func(other words) bool { return other.shape == w.shape }) == mostSamples
}

// recurs reports whether w's pointer keeps coming back with w's shape, as that of a literal does.
func (s samples) recurs(w words) bool {
	same := s.count(func(other words) bool { return other == w })
	return same >= fewestRecurrences && same == s.count(func(other words) bool { return other.pointer == w.pointer })
}
