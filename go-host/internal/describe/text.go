package describe

import (
	"bytes"
	"encoding/hex"
	"math"
	"reflect"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

func (b *treeBuilder) setText(node *Value, text string, from int) {
	node.From = min(from, len(text))
	shown := clip(text[node.From:], min(b.Limits.Text, b.room))
	b.room -= len(shown)
	node.Text = escape(shown)
	node.setCut(len(shown), len(text))
}

// setBytes shows bytes as text if the part that is shown reads as text.
func (b *treeBuilder) setBytes(node *Value, data []byte, from int) {
	node.From = min(from, len(data))
	shown := clip(data[node.From:], min(b.Limits.Text, b.room))
	b.room -= len(shown)
	if isText(shown) {
		node.Kind, node.Text = "bytes", escape(string(shown))
	} else {
		shown = shown[:min(len(shown), max(b.Limits.Items, 1))]
		node.Kind, node.Text = "hex", hex.EncodeToString(shown)
	}
	node.setCut(len(shown), len(data))
}

func isText(data []byte) bool {
	return utf8.Valid(data) && !bytes.ContainsFunc(data, func(r rune) bool {
		return unicode.IsControl(r) && !strings.ContainsRune("\t\r\n", r)
	})
}

// clip keeps about the first most bytes, and does not cut a character in two.
func clip[T string | []byte](text T, most int) T {
	end := min(max(most, 1), len(text))
	for extra := 1; extra < utf8.UTFMax && end < len(text) && !utf8.RuneStart(text[end]); extra++ {
		end++
	}
	return text[:end]
}

// escape returns what would stand between the quotes of a Go string.
func escape(text string) string {
	quoted := strconv.Quote(text)
	return quoted[1 : len(quoted)-1]
}

func number(v reflect.Value) string {
	switch {
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanComplex():
		return strconv.FormatComplex(v.Complex(), 'g', -1, v.Type().Bits())
	}
	// As in encoding/json: an amount of two million should not read 2e+06.
	format := byte('f')
	if size := math.Abs(v.Float()); size != 0 && (size < 1e-6 || size >= 1e21) {
		format = 'g'
	}
	return strconv.FormatFloat(v.Float(), format, -1, v.Type().Bits())
}
