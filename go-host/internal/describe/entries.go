package describe

import (
	"reflect"
	"slices"

	"instructor/internal/mirror"
)

type entry struct{ key, value reflect.Value }

func sortEntries(entries []entry) {
	slices.SortFunc(entries, func(a, b entry) int { return mirror.Compare(a.key, b.key) })
}

// firstEntries returns the count entries of a map with the lowest keys, in order. It has to look at
// every key, but it copies and sorts only a few times count of them.
func firstEntries(table reflect.Value, count int) []entry {
	count = min(count, table.Len())
	if count <= 0 {
		return nil
	}
	var kept []entry
	var highest reflect.Value // once there are enough, no key above this can matter
	trim := func() {
		sortEntries(kept)
		kept = kept[:min(count, len(kept))]
	}
	key := reflect.New(table.Type().Key()).Elem()
	for all := table.MapRange(); all.Next(); {
		if key.SetIterKey(all); highest.IsValid() && mirror.Compare(key, highest) > 0 {
			continue
		}
		if kept = append(kept, entry{all.Key(), all.Value()}); len(kept) == 2*count {
			trim()
			highest = kept[count-1].key
		}
	}
	trim()
	return kept
}
