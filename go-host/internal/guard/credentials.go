package guard

import (
	"slices"
	"strings"
	"sync"
)

const (
	maxCredentials = 1000
	// longStart is how much of a credential's start gives it away. A long text is often shortened before it is masked.
	longStart = 16
)

// credentials are those of the recorded requests that a console has sent again. The longest comes first.
var credentials struct {
	sync.RWMutex
	values []string
}

// AddCredentials has MaskCredentials hide some values from now on.
func AddCredentials(values []string) {
	credentials.Lock()
	defer credentials.Unlock()
	all := slices.DeleteFunc(credentials.values, func(known string) bool { return slices.Contains(values, known) })
	all = append(all[:min(len(all), max(0, maxCredentials-len(values)))], values...)
	slices.SortStableFunc(all, func(a, b string) int { return len(b) - len(a) })
	credentials.values = slices.DeleteFunc(all, func(value string) bool { return value == "" })
}

// MaskCredentials hides the values that AddCredentials was given, whatever the policy.
func MaskCredentials(text string) string {
	credentials.RLock()
	defer credentials.RUnlock()
	for _, value := range credentials.values { // whole values go first, since two may start alike
		text = strings.ReplaceAll(text, value, Mask)
	}
	for _, value := range credentials.values {
		start := value[:min(len(value), longStart)]
		if !strings.Contains(text, start) {
			continue
		}
		parts := strings.Split(text, start)
		for i, rest := range parts[1:] {
			parts[i+1] = rest[commonLength(rest, value[len(start):]):]
		}
		text = strings.Join(parts, Mask)
	}
	return text
}

func commonLength(a, b string) (length int) {
	for length < min(len(a), len(b)) && a[length] == b[length] {
		length++
	}
	return length
}
