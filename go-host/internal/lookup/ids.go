package lookup

import (
	"reflect"

	"instructor/internal/reflectx"
)

// ownID returns the field that holds a record's id.
func ownID(record reflect.Type) (reflect.StructField, bool) {
	for _, name := range []string{"ID", "Id", record.Name() + "ID", record.Name() + "Id"} {
		if record.Kind() != reflect.Struct {
			break
		} else if field, ok := record.FieldByName(name); ok {
			return field, true
		}
	}
	return reflect.StructField{}, false
}

// ownIDType is nil if the record has no id.
func ownIDType(record reflect.Type) reflect.Type {
	if field, ok := ownID(record); ok {
		return reflectx.Indirect(field.Type)
	}
	return nil
}

// takesOwnID reports whether the call has a parameter of the very type of its record's id.
func (c *call) takesOwnID() bool {
	own := ownIDType(c.result())
	if c.Role.FindsByID() {
		return c.idType() == own
	}
	for _, arg := range c.args {
		if arg.typ == own {
			return true
		}
	}
	return false
}

// takesOtherKey is true of JobByUUID(string), if a Job's own id is a number.
func (c *call) takesOtherKey() bool {
	own := ownIDType(c.result())
	return c.Role.FindsByID() && own != nil && isInteger(own) && !isInteger(c.idType()) && c.idType().Kind() != reflect.Interface
}
