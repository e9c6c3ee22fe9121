package eval

import (
	"reflect"

	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

func (c *compiler) isSecret(field reflect.StructField) bool { return c.session.guard.IsSecret(field) }

// forPrinting returns v fit to be handed to package fmt, with its secrets masked.
func (s *Session) forPrinting(at *syntax.Node, v reflect.Value) reflect.Value {
	v, err := s.guard.Snapshot(v, guard.Formatter)
	checkPolicy(at, err)
	return v
}

// checkKeepsSecrets refuses a conversion between structs that differ in their tags, as Go lets them.
func (c *compiler) checkKeepsSecrets(x operand, t reflect.Type) {
	from, to := reflectx.Indirect(x.typ), reflectx.Indirect(t)
	if !c.session.guard.HoldsSecret(from) || to.Kind() == reflect.Interface {
		return
	}
	same := from.Kind() != reflect.Struct && from.Elem() == to.Elem() || from.Kind() == reflect.Struct
	for i := 0; from.Kind() == reflect.Struct && i < from.NumField(); i++ {
		same = same && from.Field(i).Tag == to.Field(i).Tag && from.Field(i).Type == to.Field(i).Type
	}
	if !same {
		panic(fault.New(fault.Refused, x.node, "%s holds a secret, which this conversion would uncover", x))
	}
}
