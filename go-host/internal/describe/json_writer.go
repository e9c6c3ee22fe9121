package describe

import (
	"fmt"
	"reflect"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// JSON has no references, so it repeats whatever is shared. A few hundred linked objects can make
// gigabytes. So beyond a harmless size, the repeated text is limited to a multiple of the rest.
const (
	freeRepeatBytes = 1 << 20
	maxRepeatFactor = 100
	pointerBytes    = 8
)

// A jsonWriter collects JSON text within its limits.
type jsonWriter struct {
	out      []byte
	maxBytes int
	err      error

	visited     map[address]bool
	repeated    int // bytes of the repeats that have ended, less a pointer for each
	repeatStart int // in out, of the repeat that is being written, or -1
}

func newJSONWriter(maxBytes int) *jsonWriter {
	return &jsonWriter{maxBytes: maxBytes, visited: map[address]bool{}, repeatStart: -1}
}

// noteVisit is called before v is written, and done must be called afterwards.
func (w *jsonWriter) noteVisit(v reflect.Value) (done func()) {
	at, isReference := addressOf(v)
	if !isReference || w.repeatStart >= 0 {
		return func() {}
	}
	if !w.visited[at] {
		w.visited[at] = true
		return func() {}
	}
	w.repeatStart = len(w.out)
	return func() {
		w.repeated += len(w.out) - w.repeatStart - pointerBytes
		w.repeatStart = -1
	}
}

func (w *jsonWriter) hasRoom(more int) bool {
	repeated := w.repeated
	if w.repeatStart >= 0 {
		repeated += len(w.out) - w.repeatStart
	}
	switch {
	case w.err != nil:
	case len(w.out)+more > w.maxBytes:
		w.err = ErrTooLarge
	case repeated > freeRepeatBytes && repeated > maxRepeatFactor*(len(w.out)-repeated):
		w.err = ErrRepetitive
	}
	return w.err == nil
}

func (w *jsonWriter) write(text string) { w.out = append(w.out, text...) }

func (w *jsonWriter) sequence(opening, closing byte, count int, write func(i int)) {
	w.out = append(w.out, opening)
	for i := 0; i < count && w.hasRoom(0); i++ {
		if i > 0 {
			w.write(",")
		}
		write(i)
	}
	w.out = append(w.out, closing)
}

func (w *jsonWriter) key(name string) {
	w.quote(name)
	w.write(":")
}

func (w *jsonWriter) quote(text string) {
	if !w.hasRoom(len(text)) {
		return
	}
	w.write(`"`)
	for _, r := range text {
		switch r {
		case '"', '\\':
			w.out = append(w.out, '\\', byte(r))
		case '\n':
			w.write(`\n`)
		default:
			w.writeRune(r)
		}
	}
	w.write(`"`)
}

// inline writes compact JSON, in which anything that needs escaping can only be inside a string.
func (w *jsonWriter) inline(compact string) {
	if w.hasRoom(len(compact)) {
		for _, r := range compact {
			w.writeRune(r)
		}
	}
}

// writeRune escapes every character that could steer a terminal. Invalid UTF-8 has become U+FFFD.
func (w *jsonWriter) writeRune(r rune) {
	if unicode.IsGraphic(r) {
		w.out = utf8.AppendRune(w.out, r)
		return
	}
	for _, unit := range utf16.Encode([]rune{r}) {
		w.out = fmt.Appendf(w.out, `\u%04x`, unit)
	}
}
