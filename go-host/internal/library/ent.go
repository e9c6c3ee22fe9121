package library

import (
	"context"
	"reflect"
	"slices"
)

// ent generates its types into the app, and embeds the same config in entities, clients and builders.
func embedsEntConfig(t reflect.Type) bool {
	if t.Kind() != reflect.Struct || t.NumField() == 0 {
		return false
	}
	config := t.Field(0)
	return config.Anonymous && config.Name == "config" && config.Type.Kind() == reflect.Struct &&
		hasField(config.Type, "driver") && hasField(config.Type, "debug") && hasField(config.Type, "log")
}

// entEntity shows an entity's columns, and its edges if any are loaded.
var entEntity = &adapter{
	matches: func(t reflect.Type) bool {
		return embedsEntConfig(t) && (hasField(t, "ID") || hasField(t, "Edges") || hasField(t, "selectValues"))
	},
	view: func(r Reader, v reflect.Value) View {
		return slices.DeleteFunc(FieldsOf(v), func(field Field) bool {
			return !field.IsExported() || isEntEdges(field.Type) && len(loadedEdges(r, field.Value)) == 0
		})
	},
}

// entEdges leaves out the edges that the query did not ask for, which would read as having no rows.
var entEdges = &adapter{
	matches: isEntEdges,
	view:    func(r Reader, v reflect.Value) View { return loadedEdges(r, v) },
}

// entClient is a client, a transaction or a builder.
var entClient = &adapter{
	matches: embedsEntConfig,
	view:    func(Reader, reflect.Value) View { return Collapsed{} },
	table: func(client reflect.Value, model reflect.Type) (Table, bool) {
		if !hasField(client.Type().Elem(), model.Name()) {
			return Table{}, false
		}
		get := client.Elem().FieldByName(model.Name()).MethodByName("Get")
		load := func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
			outcome := get.Call([]reflect.Value{reflect.ValueOf(ctx), id})
			return outcome[0], asError(outcome[1])
		}
		return Table{"ent", get.Type().In(1), load}, get.Type().Out(0) == reflect.PointerTo(model)
	},
}

func isEntEdges(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	flags, ok := t.FieldByName("loadedTypes")
	return ok && flags.Type.Kind() == reflect.Array && flags.Type.Elem().Kind() == reflect.Bool &&
		len(flags.Index) == 1 && flags.Type.Len() == flags.Index[0]
}

// loadedEdges relies on loadedTypes having one flag for each of the fields before it.
func loadedEdges(r Reader, edges reflect.Value) Record {
	flags, loaded := loadField(r, edges, "loadedTypes"), Record{}
	for i, field := range FieldsOf(edges)[:flags.Len()] {
		if flags.Index(i).Bool() || !r.Load(field.Value).IsZero() {
			loaded = append(loaded, field)
		}
	}
	return loaded
}
