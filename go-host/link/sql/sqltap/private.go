package sqltap

import (
	"bufio"
	"database/sql/driver"
	"net"
	"reflect"
	"strings"
	"unsafe"
)

// maxWrappers bounds the search through connectors, drivers and connections that hold one another.
const maxWrappers = 6

// exposed lets an addressable field be read and set, though it is not exported.
func exposed(field reflect.Value) reflect.Value {
	return reflect.NewAt(field.Type(), unsafe.Pointer(field.UnsafeAddr())).Elem()
}

// structOf returns what a pointer points to, or else an addressable copy of the value.
func structOf(value any) (_ reflect.Value, isCopy bool) {
	v := reflect.ValueOf(value)
	if v.Kind() == reflect.Pointer && !v.IsNil() {
		return v.Elem(), false
	} else if !v.IsValid() {
		return v, false
	}
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied, true
}

func isDriverPart(t reflect.Type) bool {
	return t.Implements(reflect.TypeFor[driver.Conn]()) || t.Implements(reflect.TypeFor[driver.Connector]()) ||
		t.Implements(reflect.TypeFor[driver.Driver]()) || t.Implements(reflect.TypeFor[driver.Rows]())
}

// findWrapped returns the first struct, in a value or in what it wraps, whose package is wanted.
func findWrapped(value any, depth int, isWanted func(packagePath string) bool) reflect.Value {
	v, _ := structOf(value)
	if v.Kind() != reflect.Struct || depth > maxWrappers {
		return reflect.Value{}
	} else if isWanted(v.Type().PkgPath()) {
		return v
	}
	for i := range v.NumField() {
		if isDriverPart(v.Field(i).Type()) {
			if found := findWrapped(exposed(v.Field(i)).Interface(), depth+1, isWanted); found.IsValid() {
				return found
			}
		}
	}
	return reflect.Value{}
}

// isSQLite guesses from the names of packages whether a connector or a connection runs SQLite in this process.
func isSQLite(value any) bool {
	if connector, ok := value.(driver.Connector); ok && findWrapped(connector.Driver(), 0, isSQLitePackage).IsValid() {
		return true
	}
	return findWrapped(value, 0, isSQLitePackage).IsValid()
}

func isSQLitePackage(path string) bool {
	return strings.Contains(path, "sqlite") && strings.Contains(path, ".")
}

// withDSN returns a copy of a connector with its DSN changed, or nil if no field is named like a DSN.
// isCertain says that the field's name leaves no doubt.
func withDSN(original driver.Connector, change func(dsn string) string) (_ driver.Connector, isCertain bool) {
	for i, names := range []string{"dsn datasource", "uri url connstr connection", "path file", "name"} {
		if changed := withField(original, strings.Fields(names), change, 0); changed != nil {
			return changed, i == 0
		}
	}
	return nil, false
}

func withField(original driver.Connector, names []string, change func(string) string, depth int) driver.Connector {
	v, isCopy := structOf(original)
	if !v.IsValid() || depth > maxWrappers {
		return nil
	}
	copied := reflect.New(v.Type())
	copied.Elem().Set(v)
	result := func() driver.Connector {
		if isCopy {
			return copied.Elem().Interface().(driver.Connector)
		}
		return copied.Interface().(driver.Connector)
	}
	if v.Kind() == reflect.String {
		copied.Elem().SetString(change(v.String()))
		return result()
	}
	// What is wrapped comes first, since a wrapper may keep the DSN only to report it.
	for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
		field := exposed(copied.Elem().Field(i))
		if inner, ok := field.Interface().(driver.Connector); ok {
			if changed := withField(inner, names, change, depth+1); changed != nil {
				field.Set(reflect.ValueOf(changed))
				return result()
			}
		}
	}
	for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
		name := strings.ToLower(v.Type().Field(i).Name)
		for _, wanted := range names {
			if field := exposed(copied.Elem().Field(i)); field.Kind() == reflect.String && strings.Contains(name, wanted) && !strings.Contains(name, "driver") {
				field.SetString(change(field.String()))
				return result()
			}
		}
	}
	return nil
}

// socketFields returns the fields through which lib/pq or go-sql-driver/mysql reads and writes. Between two queries,
// that is all that ties a connection to its server.
func (b driverBackend) socketFields() (sockets []*net.Conn, readers []*bufio.Reader) {
	real := findWrapped(b.Conn, 0, func(path string) bool { return path == pqPath || path == mysqlPath })
	if !real.IsValid() {
		return nil, nil
	} else if compress := real.FieldByName("compress"); compress.Kind() == reflect.Bool && compress.Bool() {
		return nil, nil
	}
	var visit func(v reflect.Value)
	visit = func(v reflect.Value) {
		for i := range v.NumField() {
			switch field := exposed(v.Field(i)).Addr().Interface().(type) {
			case *net.Conn:
				sockets = append(sockets, field)
			case **bufio.Reader:
				readers = append(readers, *field)
			default:
				if v.Field(i).Kind() == reflect.Struct && v.Field(i).Type().PkgPath() == real.Type().PkgPath() {
					visit(v.Field(i))
				}
			}
		}
	}
	visit(real)
	return sockets, readers
}

func (b driverBackend) Socket() net.Conn {
	if sockets, _ := b.socketFields(); len(sockets) > 0 {
		return *sockets[0]
	}
	return nil
}

// UseSocket closes the old socket first. So if a driver has kept the old socket somewhere else too, the driver's
// queries fail, and none of them runs outside the sandbox.
func (b driverBackend) UseSocket(socket net.Conn) bool {
	sockets, readers := b.socketFields()
	_ = (*sockets[0]).Close()
	for _, field := range sockets {
		*field = socket
	}
	for _, reader := range readers {
		reader.Reset(socket)
	}
	return true
}
