package describe

import (
	"reflect"
	"slices"

	"instructor/internal/library"
	"instructor/internal/reflectx"
)

type entry struct{ key, value reflect.Value }

func sortEntries(entries []entry) {
	slices.SortFunc(entries, func(a, b entry) int { return reflectx.Compare(a.key, b.key) })
}

// firstEntries returns the count entries with the lowest keys, in order, and how many there are in all.
// It has to look at every key, but it copies and sorts only a small multiple of count entries.
func firstEntries(all library.Entries, count int) (kept []entry, total int) {
	var highest reflect.Value // once there are enough, no key above this can matter
	trim := func() {
		sortEntries(kept)
		kept = kept[:min(count, len(kept))]
	}
	all(func(key, value reflect.Value) bool {
		if total++; count <= 0 || highest.IsValid() && reflectx.Compare(key, highest) > 0 {
			return true
		}
		kept = append(kept, entry{reflectx.Unaddressed(key), reflectx.Unaddressed(value)})
		if len(kept)/2 == count {
			trim()
			highest = kept[count-1].key
		}
		return true
	})
	trim()
	return kept, total
}
