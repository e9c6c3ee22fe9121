package library

import (
	"context"
	"reflect"
	"slices"
)

var xormEngine = &adapter{
	matches: func(t reflect.Type) bool {
		return isStructIn(t, "xorm") && (t.Name() == "Engine" || t.Name() == "EngineGroup")
	},
	table: func(engine reflect.Value, model reflect.Type) (Table, bool) {
		schema, table := chain(engine, "TableInfo", reflect.New(model).Interface()), Table{ORM: "xorm"}
		keys, columns := chain(schema, "PKColumns"), chain(schema, "Columns")
		table.Column = func(wanted reflect.StructField) string {
			for i := range columns.Len() {
				if column := columns.Index(i).Elem(); slices.Equal(column.FieldByName("FieldIndex").Interface().([]int), wanted.Index) {
					return chain(engine, "Quote", column.FieldByName("Name").String()).String()
				}
			}
			return ""
		}
		table.Select = func(ctx context.Context, conditions []Condition, limit int) (reflect.Value, error) {
			records, query := newList(model), limited(where(chain(engine, "Context", ctx), conditions), limit)
			for i := range keys.Len() {
				query = chain(query, "Asc", keys.Index(i).Elem().FieldByName("Name").String())
			}
			return records.Elem(), asError(chain(query, "Find", records.Interface()))
		}
		if keys.Len() != 1 {
			return table, true
		}
		table.Load = func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
			record := reflect.New(model)
			outcome := callMethod(chain(chain(engine, "Context", ctx), "ID", id.Interface()), "Get", record)
			if !outcome[0].Bool() {
				record = reflect.Value{}
			}
			return record, asError(outcome[1])
		}
		table.Key = model.FieldByIndex(keys.Index(0).Elem().FieldByName("FieldIndex").Interface().([]int)).Type
		return table, true
	},
}
