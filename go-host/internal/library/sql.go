package library

import (
	"database/sql/driver"
	"fmt"
	"reflect"

	"instructor/internal/reflectx"
)

// sqlRow is sql.Row and sqlx.Row, which keep a query's error until Scan.
var sqlRow = &adapter{
	matches: func(t reflect.Type) bool {
		return t.Kind() == reflect.Struct && t.Name() == "Row" && hasErrMethod(t) && hasField(t, "err") && hasField(t, "rows")
	},
	view: func(r Reader, v reflect.Value) View {
		if err := loadField(r, v, "err"); !err.IsNil() {
			return Record{newField("Err", err)}
		}
		return Collapsed{Summary: Record{newField("Err", reflect.Zero(reflectx.Error))}}
	},
	err: errMethod,
}

// sqlResult is what Exec returns. Its fields lead to the whole connection.
var sqlResult = &adapter{
	matches:  func(t reflect.Type) bool { return t.PkgPath() == "database/sql" && t.Name() == "driverResult" },
	view:     sqlResultView,
	jsonView: sqlResultView,
}

func sqlResultView(r Reader, v reflect.Value) View {
	record := Record{}
	if results := r.Call(v, "RowsAffected"); results != nil && results[1].IsNil() {
		record = Record{newField("RowsAffected", results[0])}
	}
	return Named{"sql.Result", record}
}

// sqlNullable is sql.NullString, sql.Null[T], gorm.DeletedAt, sqlc's NullStatus and the types of the null
// packages. Reading such a value calls none of its methods.
var sqlNullable = &adapter{
	matches: func(t reflect.Type) bool { return IsNullable(t) || wrapsNullable(t) },
	view: func(r Reader, v reflect.Value) View {
		if !wrapsNullable(v.Type()) && !loadField(r, v, "Valid").Bool() {
			return Null{}
		}
		return Inner{fieldAt(v, 0)}
	},
}

// IsNullable reports whether t is a column type with a value and then Valid.
func IsNullable(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || t.NumField() < 2 || t.Field(1).Name != "Valid" || t.Field(1).Type != reflectx.Bool {
		return false
	}
	hasOnlyFlags := t.NumField() == 2 || t.NumField() == 3 && t.Field(2).Name == "Set" // as in SQLBoiler's null
	return hasOnlyFlags && reflectx.HasMethod(t, "Scan")
}

func wrapsNullable(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() == 1 && t.Field(0).Anonymous &&
		(IsNullable(t.Field(0).Type) || wrapsNullable(t.Field(0).Type))
}

// SetValid marks a nullable column as not NULL, and returns the variable that holds its value.
func SetValid(column reflect.Value) reflect.Value {
	for i := 1; i < column.NumField(); i++ {
		column.Field(i).SetBool(true)
	}
	return reflectx.Field(column, 0)
}

// sqlValuer is any other struct that is one value in the database.
var sqlValuer = &adapter{
	matches: func(t reflect.Type) bool {
		if t.Kind() != reflect.Struct || !isValuer(t) || reflectx.IsPromotedAmongOthers(t, "Value") {
			return false
		}
		// An app's own struct of several fields reads better as those fields, and a String method says more than Value.
		isRecord := reflectx.IsOwn(t) && reflectx.ExportedFields(t) > 1
		return hasField(t, "Valid") || !isRecord && !reflect.PointerTo(t).Implements(reflect.TypeFor[fmt.Stringer]())
	},
	view: func(r Reader, v reflect.Value) View {
		view := valuerView(r, v)
		if _, isDocument := view.(JSON); isDocument && reflectx.ExportedFields(v.Type()) > 0 && !hasField(v.Type(), "Valid") {
			return nil
		}
		return view
	},
}

func isValuer(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[driver.Valuer]())
}

// valuerView is what the database would be given.
func valuerView(r Reader, v reflect.Value) View {
	results := r.Call(v, "Value")
	if results == nil || !results[1].IsNil() {
		return nil
	}
	switch stored := results[0].Interface().(type) {
	case nil:
		return Null{}
	case string:
		if document, ok := asDocument([]byte(stored)); ok {
			return document
		}
		if stored != "" {
			return Text(stored)
		}
	case []byte:
		if document, ok := asDocument(stored); ok {
			return document
		}
	}
	if results[0].Elem().Type() == v.Type() { // a driver may take the type as it is
		return nil
	}
	return Inner{results[0].Elem()}
}
