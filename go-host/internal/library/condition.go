package library

import (
	"database/sql/driver"
	"reflect"
	"time"

	"instructor/internal/reflectx"
)

// A Condition asks for the rows whose column would be read into a field as some value.
type Condition struct {
	Column string
	// Value is nil for NULL.
	Value any
	// OrNull is for the zero value of a field that cannot be nil, since an ORM reads NULL as that.
	OrNull bool
}

// ConditionOn makes the condition for a field's value.
func ConditionOn(column string, v reflect.Value) Condition {
	if reflectx.CanBeNil(v.Type()) && v.IsNil() {
		return Condition{Column: column}
	}
	condition := Condition{column, reflect.Indirect(v).Interface(), v.IsZero()}
	if valuer, ok := reflectx.Copy(reflect.Indirect(v)).Addr().Interface().(driver.Valuer); ok {
		if stored, err := valuer.Value(); err == nil {
			condition.Value = stored
		}
	}
	return condition
}

// IsOneValue reports whether a field's value can be a query's parameter. An ORM would spread a slice into a list.
func IsOneValue(t reflect.Type) bool {
	t = reflectx.Indirect(t)
	switch t.Kind() {
	case reflect.Struct, reflect.Slice, reflect.Array, reflect.Map:
		return t == reflect.TypeFor[time.Time]() || t == reflect.TypeFor[[]byte]() || reflect.PointerTo(t).Implements(reflect.TypeFor[driver.Valuer]())
	}
	return true
}

// where adds conditions to a query whose Where takes SQL and its parameters. No value becomes part of that SQL.
func where(query reflect.Value, conditions []Condition) reflect.Value {
	for _, c := range conditions {
		switch {
		case c.Value == nil:
			query = chain(query, "Where", c.Column+" IS NULL")
		case c.OrNull:
			query = chain(query, "Where", "("+c.Column+" = ? OR "+c.Column+" IS NULL)", c.Value)
		default:
			query = chain(query, "Where", c.Column+" = ?", c.Value)
		}
	}
	return query
}
