package library

import (
	"context"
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
	table:    gormTable,
}

// gormTable gives the id to GORM in a map. As an inline condition, a string id would be taken for SQL.
func gormTable(db reflect.Value, model reflect.Type) (Table, bool) {
	var key, fields, quoter reflect.Value
	var begin func(context.Context) reflect.Value // a query with none of the conditions that db may have
	if statement := db.Elem().FieldByName("Statement"); statement.IsValid() {
		statement = reflect.New(statement.Type().Elem())
		statement.Elem().FieldByName("DB").Set(db)
		if asError(chain(statement, "Parse", reflect.New(model).Interface())) != nil {
			return Table{}, false
		}
		key = statement.Elem().FieldByName("Schema").Elem().FieldByName("PrimaryFields")
		fields, quoter = statement.Elem().FieldByName("Schema").Elem().FieldByName("Fields"), statement
		begin = func(ctx context.Context) reflect.Value {
			session := reflect.New(db.MethodByName("Session").Type().In(0).Elem())
			session.Elem().FieldByName("NewDB").SetBool(true)
			session.Elem().FieldByName("Context").Set(reflect.ValueOf(ctx))
			return chain(db, "Session", session.Interface())
		}
	} else { // GORM 1
		quoter = chain(db, "NewScope", reflect.New(model).Interface())
		key, fields = chain(quoter, "PrimaryFields"), chain(quoter, "Fields")
		begin = func(context.Context) reflect.Value { return chain(db, "New") }
	}
	quoted := func(field reflect.Value) string {
		return chain(quoter, "Quote", field.FieldByName("DBName").String()).String()
	}
	table, keys := Table{ORM: "GORM"}, key
	table.Column = func(wanted reflect.StructField) string {
		for i := range fields.Len() {
			// A struct that is embedded by a tag may have a field of the same name, with a longer path.
			field := fields.Index(i).Elem()
			path := field.FieldByName("BindNames")
			if !path.IsValid() {
				path = field.FieldByName("Names")
			}
			if field.FieldByName("Name").String() == wanted.Name && path.Len() == len(wanted.Index) && field.FieldByName("DBName").String() != "" {
				return quoted(field)
			}
		}
		return ""
	}
	table.Select = func(ctx context.Context, conditions []Condition, limit int) (reflect.Value, error) {
		records, query := newList(model), limited(where(begin(ctx), conditions), limit)
		for i := range keys.Len() {
			query = chain(query, "Order", quoted(keys.Index(i).Elem()))
		}
		return records.Elem(), asError(chain(query, "Find", records.Interface()).Elem().FieldByName("Error"))
	}
	if key.Len() != 1 {
		return table, true
	}
	key = key.Index(0).Elem()
	table.Key = keyType(model, key.FieldByName("Name"))
	table.Load = func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
		record := reflect.New(model)
		query := chain(begin(ctx), "Where", map[string]any{key.FieldByName("DBName").String(): id.Interface()})
		err := asError(chain(query, "Take", record.Interface()).Elem().FieldByName("Error"))
		if err != nil && err.Error() == "record not found" {
			return reflect.Value{}, nil
		}
		return record, err
	}
	return table, true
}

func gormOutcome(r Reader, v reflect.Value) Record {
	outcome := Record{errorField("Error", loadField(r, v, "Error"))}
	if rows := loadField(r, v, "RowsAffected"); rows.IsValid() {
		outcome = append(outcome, newField("RowsAffected", rows))
	}
	return outcome
}
