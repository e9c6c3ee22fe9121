package library

import (
	"context"
	"reflect"
	"regexp"
	"slices"
	"strings"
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
		entities := client.Elem().FieldByName(model.Name())
		get := entities.MethodByName("Get")
		load := func(ctx context.Context, id reflect.Value) (reflect.Value, error) {
			outcome := get.Call([]reflect.Value{reflect.ValueOf(ctx), id})
			return outcome[0], asError(outcome[1])
		}
		selectSome := func(ctx context.Context, conditions []Condition, limit int) (reflect.Value, error) {
			query := chain(entities, "Query")
			for _, condition := range conditions {
				query = callMethod(query, "Where", entPredicate(query.MethodByName("Where").Type().In(0).Elem(), condition))[0]
			}
			outcome := callMethod(limited(query, limit), "All", reflect.ValueOf(ctx))
			return outcome[0], asError(outcome[1])
		}
		return Table{"ent", get.Type().In(1), load, entColumn, selectSome}, get.Type().Out(0) == reflect.PointerTo(model)
	},
}

// entColumn reads the schema's name for a field from its tag. A sensitive field's tag has no name.
func entColumn(field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	if name == "" || name == "-" {
		name = strings.ToLower(regexp.MustCompile(`([a-z0-9])([A-Z])`).ReplaceAllString(field.Name, "${1}_$2"))
	}
	return name
}

// entPredicate makes a t, which is a func(*sql.Selector).
func entPredicate(t reflect.Type, c Condition) reflect.Value {
	return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		selector := args[0]
		column, predicate := chain(selector, "C", c.Column).String(), reflect.New(selector.MethodByName("Where").Type().In(0).Elem())
		write := func(sql string) { // sql.Or is a function, which reflection cannot reach
			callMethod(predicate, "Append", reflect.MakeFunc(predicate.MethodByName("Append").Type().In(0), func(builder []reflect.Value) []reflect.Value {
				chain(builder[0], "WriteString", sql)
				return nil
			}))
		}
		switch {
		case c.Value == nil:
			chain(predicate, "IsNull", column)
		case c.OrNull:
			write("(")
			chain(predicate, "EQ", column, c.Value)
			write(" OR ")
			chain(predicate, "IsNull", column)
			write(")")
		default:
			chain(predicate, "EQ", column, c.Value)
		}
		callMethod(selector, "Where", predicate)
		return nil
	})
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
