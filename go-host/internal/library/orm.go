package library

import (
	"context"
	"reflect"
	"sync/atomic"

	"instructor/internal/reflectx"
)

// A Table is what an ORM knows of a model.
type Table struct {
	ORM string
	// Key is nil unless the model has a single primary key, which Load needs.
	Key reflect.Type
	// Load returns a pointer to the record. The result is invalid if there is no such row.
	Load func(ctx context.Context, id reflect.Value) (reflect.Value, error)
	// Column returns the column of a field as Select needs it, or "" if the field is not stored in the table.
	Column func(field reflect.StructField) string
	// Select returns a slice of pointers to at most limit records that meet all the conditions.
	Select func(ctx context.Context, conditions []Condition, limit int) (reflect.Value, error)
}

// TableOf asks db about a model, if db is an ORM's connection. It runs no query.
func TableOf(db reflect.Value, model reflect.Type) (table Table, ok bool) {
	ask := adapterFor(db.Type()).table
	if ask == nil || model.Kind() != reflect.Struct {
		return table, false
	}
	defer func() { ok = recover() == nil && ok }() // as bun does for a type that it cannot map
	return ask(db.Addr(), model)
}

// IsDeclaredModel reports whether a struct says that it is an ORM's model. Many models do not say so.
func IsDeclaredModel(t reflect.Type) bool {
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		field := t.Field(i)
		for _, orm := range []string{"gorm", "bun", "xorm"} {
			if tag, isTagged := field.Tag.Lookup(orm); isTagged && tag != "-" || field.Anonymous && isStructIn(field.Type, orm) {
				return true
			}
		}
	}
	return t.Kind() == reflect.Struct && reflectx.HasMethod(t, "TableName")
}

// newList returns a pointer to an empty slice of pointers to a model.
func newList(model reflect.Type) reflect.Value {
	return reflect.New(reflect.SliceOf(reflect.PointerTo(model)))
}

// limited calls a query's Limit, whose parameter differs from release to release.
func limited(query reflect.Value, limit int) reflect.Value {
	method := query.MethodByName("Limit")
	return method.Call([]reflect.Value{reflect.ValueOf(limit).Convert(method.Type().In(0))})[0]
}

func keyType(model reflect.Type, name reflect.Value) reflect.Type {
	field, _ := model.FieldByName(name.String())
	return reflectx.Indirect(field.Type)
}

// chain calls a library's method, and returns its first result.
func chain(v reflect.Value, name string, args ...any) reflect.Value {
	values := make([]reflect.Value, len(args))
	for i, arg := range args {
		values[i] = reflect.ValueOf(arg)
	}
	return callMethod(v, name, values...)[0]
}

// Database reports whether the addressable struct v is a pool, a connection or a transaction, and whether such a
// transaction is over.
func Database(v reflect.Value) (is, hasEnded bool) {
	switch t := v.Type(); {
	case t.PkgPath() == "database/sql" && t.Name() == "Tx":
		done := v.FieldByName("done")
		if done.IsValid() && done.Type() == reflect.TypeFor[atomic.Bool]() { // a goroutine of database/sql's writes it too
			return true, (*atomic.Bool)(done.Addr().UnsafePointer()).Load()
		}
		return true, done.IsValid() && !done.IsZero()
	case isStructIn(t, "pgx") && (t.Name() == "dbTx" || t.Name() == "dbSimulatedNestedTx"):
		closed := v.FieldByName("closed")
		return true, closed.IsValid() && !closed.IsZero()
	case t.PkgPath() == "database/sql":
		return t.Name() == "DB" || t.Name() == "Conn" || t.Name() == "Stmt", false
	case isStructIn(t, "pgx"):
		return t.Name() == "Pool" || t.Name() == "Conn", false
	default:
		return (isStructIn(t, "mongo") || isStructIn(t, "bbolt") || isStructIn(t, "badger")) && (t.Name() == "Client" || t.Name() == "DB"), false
	}
}
