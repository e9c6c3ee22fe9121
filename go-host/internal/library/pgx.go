package library

import (
	"encoding/json"
	"reflect"
	"strings"
	"time"
)

// pgxType is a column type of pgx 4 or 5.
var pgxType = &adapter{
	matches: func(t reflect.Type) bool {
		return isStructIn(t, "pgtype") && (isValuer(t) || hasField(t, "Valid"))
	},
	view: pgxView,
}

func pgxView(r Reader, v reflect.Value) View {
	if valid := loadField(r, v, "Valid"); valid.IsValid() && !valid.Bool() {
		return Null{}
	}
	if elements := loadField(r, v, "Elements"); elements.IsValid() && !isValuer(v.Type()) {
		return Contents{elements}
	}
	// A field named after its type, as Float32 is, says it all. The Value method would widen the number, and add digits.
	if first := v.Type().Field(0); IsNullable(v.Type()) && strings.EqualFold(first.Name, first.Type.Name()) {
		return Inner{fieldAt(v, 0)}
	}

	view := valuerView(r, v)
	switch stored := view.(type) {
	case Text:
		if v.Type().Name() == "Numeric" && json.Valid([]byte(stored)) { // as opposed to NaN or Infinity
			return Number(stored)
		}
	case Inner:
		if day, ok := stored.Value.Interface().(time.Time); ok && v.Type().Name() == "Date" {
			return Text(day.Format(time.DateOnly))
		}
	}
	return view
}
