package library

import (
	"context"
	"reflect"

	"instructor/internal/reflectx"
)

const maxContextDepth = 1000

// stdContext shows a chain of contexts as one: whether it has ended, its deadline and its values.
var stdContext = &adapter{
	matches: func(t reflect.Type) bool { return parentOfContext(t) != "" },
	view: func(r Reader, v reflect.Value) View {
		var chain contextChain
		for depth := 0; v.IsValid() && parentOfContext(v.Type()) != "" && depth < maxContextDepth; depth++ {
			chain.add(r, v)
			chain.parent = loadField(r, v, parentOfContext(v.Type()))
			v = follow(r, chain.parent)
		}
		record := chain.record(r)
		if v.IsValid() && v.Type().PkgPath() != "context" { // such as a web framework's own
			record = append(record, newField("Parent", chain.parent))
		}
		return Named{Type: "context.Context", View: record}
	},
}

// parentOfContext names the field in which one of the standard library's contexts has its parent.
func parentOfContext(t reflect.Type) string {
	if t.Kind() != reflect.Struct || t.PkgPath() != "context" && t.PkgPath() != "os/signal" {
		return ""
	}
	for _, name := range []string{"Context", "c"} {
		if field, ok := t.FieldByName(name); ok && field.Type == reflectx.Context {
			return name
		}
	}
	return ""
}

// A contextChain gathers what some contexts say, from the innermost outwards.
type contextChain struct {
	parent     reflect.Value
	err        error
	deadline   reflect.Value
	values     map[any]any
	isDetached bool // by WithoutCancel, so that what lies further out ends nothing
}

func (c *contextChain) add(r Reader, v reflect.Value) {
	c.isDetached = c.isDetached || v.Type().Name() == "withoutCancelCtx"
	if key := loadField(r, v, "key"); key.IsValid() {
		if c.values == nil {
			c.values = map[any]any{}
		}
		if _, isShadowed := c.values[key.Interface()]; !isShadowed {
			c.values[key.Interface()] = loadField(r, v, "val").Interface()
		}
	}
	if c.isDetached {
		return
	}
	if !c.deadline.IsValid() {
		c.deadline = loadField(r, v, "deadline")
	}
	// This Err is the standard library's own, and does not ask the parent.
	if c.err == nil && v.CanAddr() && hasField(v.Type(), "cause") {
		c.err = v.Addr().Interface().(context.Context).Err()
	}
}

func (c *contextChain) record(r Reader) Record {
	record := Record{newField("Err", boxed(c.err))}
	if c.deadline.IsValid() {
		record = append(record, newField("Deadline", c.deadline))
	}
	if c.values != nil {
		record = append(record, newField("Values", r.Made(reflect.ValueOf(c.values))))
	}
	return record
}
