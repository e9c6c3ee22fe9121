package library

import (
	"context"
	"reflect"
	"slices"
	"strings"
)

var bunDB = &adapter{
	matches: func(t reflect.Type) bool { return isStructIn(t, "bun") && t.Name() == "DB" },
	table: func(db reflect.Value, model reflect.Type) (Table, bool) {
		schema, table := chain(db, "Table", model).Elem(), Table{ORM: "bun"}
		keys, fields := schema.FieldByName("PKs"), schema.FieldByName("Fields")
		quoted := func(field reflect.Value) string { return "?TableAlias." + field.Elem().FieldByName("SQLName").String() }
		table.Column = func(wanted reflect.StructField) string {
			for i := range fields.Len() {
				if slices.Equal(fields.Index(i).Elem().FieldByName("Index").Interface().([]int), wanted.Index) {
					return quoted(fields.Index(i))
				}
			}
			return ""
		}
		table.Select = func(ctx context.Context, conditions []Condition, limit int) (reflect.Value, error) {
			records := newList(model)
			query := limited(where(chain(chain(db, "NewSelect"), "Model", records.Interface()), conditions), limit)
			for i := range keys.Len() {
				query = chain(query, "OrderExpr", quoted(keys.Index(i)))
			}
			return records.Elem(), asError(chain(query, "Scan", ctx))
		}
		if keys.Len() != 1 {
			return table, true
		}
		key := keys.Index(0).Elem()
		table.Key = keyType(model, key.FieldByName("GoName"))
		table.Load = func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
			record := reflect.New(model)
			query := chain(chain(db, "NewSelect"), "Model", record.Interface())
			query = chain(query, "Where", "?TableAlias.? = ?", key.FieldByName("SQLName").Interface(), id.Interface())
			err := asError(chain(query, "Scan", ctx))
			if err != nil && strings.HasSuffix(err.Error(), "no rows in result set") {
				return reflect.Value{}, nil
			}
			return record, err
		}
		return table, true
	},
}
