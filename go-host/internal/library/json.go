package library

import (
	"bytes"
	"encoding/json"
	"reflect"

	"instructor/internal/reflectx"
)

// rawJSON is json.RawMessage, and the types that copy it for a column, such as GORM's datatypes.JSON.
var rawJSON = &adapter{
	matches: func(t reflect.Type) bool { return reflectx.IsBytes(t) && reflectx.HasMethod(t, "MarshalJSON") },
	view: func(_ Reader, v reflect.Value) View {
		if compact, ok := AsJSON(v.Bytes()); ok {
			return compact
		}
		return nil
	},
}

// AsJSON returns a compact copy of some text, if that is JSON.
func AsJSON(text []byte) (JSON, bool) {
	var compact bytes.Buffer
	err := json.Compact(&compact, text)
	return compact.Bytes(), err == nil
}

// asDocument is AsJSON for an object or an array only: a column that holds 12 or true need not be JSON.
func asDocument(text []byte) (JSON, bool) {
	compact, ok := AsJSON(text)
	return compact, ok && (compact[0] == '{' || compact[0] == '[')
}
