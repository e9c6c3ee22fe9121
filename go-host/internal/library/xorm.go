package library

import (
	"context"
	"reflect"
)

var xormEngine = &adapter{
	matches: func(t reflect.Type) bool {
		return isStructIn(t, "xorm") && (t.Name() == "Engine" || t.Name() == "EngineGroup")
	},
	table: func(engine reflect.Value, model reflect.Type) (Table, bool) {
		keys := chain(chain(engine, "TableInfo", reflect.New(model).Interface()), "PKColumns")
		if keys.Len() != 1 {
			return Table{}, false
		}
		load := func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
			record := reflect.New(model)
			outcome := callMethod(chain(chain(engine, "Context", ctx), "ID", id.Interface()), "Get", record)
			if !outcome[0].Bool() {
				record = reflect.Value{}
			}
			return record, asError(outcome[1])
		}
		field := model.FieldByIndex(keys.Index(0).Elem().FieldByName("FieldIndex").Interface().([]int))
		return Table{"xorm", field.Type, load}, true
	},
}
