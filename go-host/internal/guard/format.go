package guard

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"

	"instructor/internal/reflectx"
)

var directive = regexp.MustCompile(`(?s)%[-+# 0]*\d*(?:\.\d*)?(.)`)

// verbsOf returns the verb that a format applies to each operand, or '?' where that is not plain.
func verbsOf(format string, operands int) []byte {
	var verbs []byte
	for _, match := range directive.FindAllStringSubmatch(format, -1) {
		switch verb := match[1][0]; {
		case verb == '%':
		case verb|0x20 < 'a' || verb|0x20 > 'z': // such as an index or a star
			return []byte(strings.Repeat("?", operands))
		default:
			verbs = append(verbs, verb)
		}
	}
	return append(verbs, strings.Repeat("v", operands)...)
}

// snapshotEach treats each operand of Printf as a value of its own, as fmt does.
func snapshotEach(ls *LockSet, format string, operands reflect.Value) (reflect.Value, error) {
	verbs := verbsOf(format, operands.Len())
	copies := reflect.MakeSlice(operands.Type(), operands.Len(), operands.Len())
	for i := range operands.Len() {
		operand := reflectx.Copy(operands.Index(i))
		if !isOnlyNamed(operand.Elem(), verbs[i]) {
			// To complain of a verb that does not suit a pointer, fmt prints what it points to.
			reader := Formatter
			reader.printsAddresses = strings.IndexByte("vpwbodxX", verbs[i]) >= 0
			var err error
			if operand, err = ls.Snapshot(operand, reader); err != nil {
				return operands, err
			}
		}
		copies.Index(i).Set(operand)
		if original, ok := operands.Index(i).Interface().(error); ok && verbs[i] == 'w' && (ls.Tracks() || ls.hasMasked) {
			copies.Index(i).Set(reflect.ValueOf(wrapped{fmt.Sprint(operand.Interface()), original}))
		}
	}
	return copies, nil
}

// A wrapped error has the text of a copy, and leads errors.Is to the original.
type wrapped struct {
	text     string
	original error
}

func (w wrapped) Error() string { return w.text }
func (w wrapped) Unwrap() error { return w.original }

// isOnlyNamed reports whether a verb prints just v's type or address, which a copy would falsify.
func isOnlyNamed(v reflect.Value, verb byte) bool {
	return verb == 'T' || verb == 'p' && v.IsValid() && reflectx.CanBeNil(v.Type())
}
