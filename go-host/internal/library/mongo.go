package library

import (
	"reflect"
	"slices"
)

// mongoResult is the result of the MongoDB driver's FindOne, Distinct and their like.
var mongoResult = &adapter{
	matches: func(t reflect.Type) bool {
		return isStructIn(t, "mongo") && slices.Contains([]string{"SingleResult", "DistinctResult"}, t.Name()) &&
			hasErrMethod(t) && hasField(t, "err")
	},
	view: func(r Reader, v reflect.Value) View {
		result := Record{errorField("Err", loadField(r, v, "err"))}
		// The document is there once Err or Decode has fetched it. Its String method gives extended JSON.
		for _, name := range []string{"rdr", "arr"} {
			if document := loadField(r, v, name); document.IsValid() && !document.IsZero() {
				result = append(result, newField("Raw", document))
			}
		}
		return result
	},
	err: errMethod,
}
