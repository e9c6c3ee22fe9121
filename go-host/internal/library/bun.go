package library

import (
	"context"
	"reflect"
	"strings"
)

var bunDB = &adapter{
	matches: func(t reflect.Type) bool { return isStructIn(t, "bun") && t.Name() == "DB" },
	table: func(db reflect.Value, model reflect.Type) (Table, bool) {
		keys := chain(db, "Table", model).Elem().FieldByName("PKs")
		if keys.Len() != 1 {
			return Table{}, false
		}
		key := keys.Index(0).Elem()
		load := func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
			record := reflect.New(model)
			query := chain(chain(db, "NewSelect"), "Model", record.Interface())
			query = chain(query, "Where", "?TableAlias.? = ?", key.FieldByName("SQLName").Interface(), id.Interface())
			err := asError(chain(query, "Scan", ctx))
			if err != nil && strings.HasSuffix(err.Error(), "no rows in result set") {
				return reflect.Value{}, nil
			}
			return record, err
		}
		return Table{"bun", keyType(model, key.FieldByName("GoName")), load}, true
	},
}
