package library

import (
	"reflect"

	"instructor/internal/reflectx"
)

// gormResult is gorm.DB and gorm.Association, of GORM 1 and 2. A DB is both the connection and the
// result of each call on it.
var gormResult = &adapter{
	matches: func(t reflect.Type) bool {
		if !isStructIn(t, "gorm") || t.Name() != "DB" && t.Name() != "Association" {
			return false
		}
		field, ok := t.FieldByName("Error")
		return ok && field.Type == reflectx.Error && len(field.Index) == 1
	},
	view: func(r Reader, v reflect.Value) View {
		outcome := gormOutcome(r, v)
		for _, field := range outcome {
			if !field.Value.IsZero() {
				return outcome
			}
		}
		return Collapsed{Summary: outcome}
	},
	jsonView: func(r Reader, v reflect.Value) View { return gormOutcome(r, v) },
	err:      func(result reflect.Value) error { return asError(result.Elem().FieldByName("Error")) },
}

func gormOutcome(r Reader, v reflect.Value) Record {
	outcome := Record{errorField("Error", loadField(r, v, "Error"))}
	if rows := loadField(r, v, "RowsAffected"); rows.IsValid() {
		outcome = append(outcome, newField("RowsAffected", rows))
	}
	return outcome
}
