package eval

import (
	"math"
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// composite compiles a literal. implied is the type that an enclosing literal gives it, if any.
func (c *compiler) composite(n *syntax.Node, implied reflect.Type) operand {
	t := implied
	switch {
	case n.Type != nil && n.Type.Kind == "arrayType" && n.Type.X == nil:
		element := c.typ(n.Type.Type)
		items, length := c.items(n, element, math.MaxInt-1)
		return arrayLiteral(c.arrayOf(n, length, element), items)
	case n.Type != nil:
		t = c.typ(n.Type)
	case t == nil:
		panic(compileError(n, "this literal needs a type"))
	case t.Kind() == reflect.Pointer && t.Elem().Kind() != reflect.Pointer:
		return pointerTo(c.composite(n, t.Elem()).at(n))
	}

	switch t.Kind() {
	case reflect.Struct:
		return c.structLiteral(n, t)
	case reflect.Map:
		return c.mapLiteral(n, t)
	case reflect.Array:
		items, _ := c.items(n, t.Elem(), t.Len()-1)
		return arrayLiteral(t, items)
	case reflect.Slice:
		items, length := c.items(n, t.Elem(), math.MaxInt-1)
		c.session.allocationLimit.check(n, length, t.Elem().Size())
		return computed(t, func(f *frame) reflect.Value {
			return f.markOwned(fill(f, reflect.MakeSlice(t, length, length), items, reflect.Value.Index))
		})
	}
	panic(compileError(n, "%s has no literal with braces", reflectx.Name(t)))
}

// An item is one element or field of a literal.
type item struct {
	index int
	store func(*frame, reflect.Value)
}

func fill(f *frame, v reflect.Value, items []item, part func(reflect.Value, int) reflect.Value) reflect.Value {
	for _, it := range items {
		it.store(f, part(v, it.index))
	}
	return v
}

func arrayLiteral(t reflect.Type, items []item) operand {
	return computed(t, func(f *frame) reflect.Value {
		return fill(f, reflect.New(t).Elem(), items, reflect.Value.Index)
	})
}

// element compiles a key or value of a literal, which may itself be a literal without its type.
func (c *compiler) element(n *syntax.Node, t reflect.Type) operand {
	if n.Kind == "composite" && n.Type == nil {
		return mustAssign(c.composite(n, t).at(n), t, "in a literal")
	}
	return c.coerce(c.valueFor(n, t), t, "in a literal")
}

func (c *compiler) items(n *syntax.Node, t reflect.Type, highest int) (items []item, length int) {
	taken := map[int]bool{}
	index := 0
	for _, e := range n.List {
		if e.X != nil {
			index = c.constantIndex(e.X, highest)
		}
		if index > highest {
			panic(compileError(e, "index %d is out of bounds", index))
		}
		if taken[index] {
			panic(compileError(e, "duplicate index %d in the literal", index))
		}
		taken[index] = true
		items = append(items, item{index, storer(c.element(e.Y, t))})
		index++
		length = max(length, index)
	}
	return items, length
}

func (c *compiler) structLiteral(n *syntax.Node, t reflect.Type) operand {
	keyed := len(n.List) == 0 || n.List[0].X != nil
	if !keyed && len(n.List) != t.NumField() {
		panic(compileError(n, "%s has %s, not %d", reflectx.Name(t), plural(t.NumField(), "field"), len(n.List)))
	}
	var items []item
	var paths [][]int
	for index, e := range n.List {
		if keyed != (e.X != nil) {
			panic(compileError(e, "a literal cannot mix named and unnamed fields"))
		}
		path := []int{index}
		if keyed {
			path = fieldPath(t, e.X)
			checkNotTaken(t, e.X, path, paths)
		}
		paths = append(paths, path)
		field := t.FieldByIndex(path)
		if value := c.coerce(c.valueFor(e.Y, field.Type), field.Type, "for field "+field.Name); field.Name != "_" {
			items = append(items, item{index, storer(value)})
		}
	}
	fieldAt := func(v reflect.Value, index int) reflect.Value {
		for _, i := range paths[index] {
			v = reflectx.Field(v, i)
		}
		return v
	}
	return computed(t, func(f *frame) reflect.Value { return fill(f, reflect.New(t).Elem(), items, fieldAt) })
}

// fieldPath finds the field that a key names. As in Go 1.27 the field may be promoted, though not through a pointer.
func fieldPath(t reflect.Type, key *syntax.Node) []int {
	var names []string
	for _, level := range embeddings(t) {
		var found [][]int
		for _, e := range level {
			for i := 0; e.typ.Kind() == reflect.Struct && i < e.typ.NumField(); i++ {
				name := e.typ.Field(i).Name
				if names = append(names, name); key.Kind == "name" && name == key.Text && name != "_" {
					found = append(found, append(slices.Clip(e.path), i))
				}
			}
		}
		if len(found) > 1 {
			panic(compileError(key, "ambiguous field %s in the literal", key))
		} else if len(found) == 0 {
			continue
		}
		for depth := 1; depth < len(found[0]); depth++ {
			if outer := t.FieldByIndex(found[0][:depth]); outer.Type.Kind() == reflect.Pointer {
				panic(compileError(key, "a literal cannot set %s through the embedded pointer %s", key, outer.Name))
			}
		}
		return found[0]
	}
	panic(compileError(key, "%s has no field %s", reflectx.Name(t), key).Among(key.String(), names))
}

func checkNotTaken(t reflect.Type, key *syntax.Node, path []int, taken [][]int) {
	for _, other := range taken {
		if slices.Equal(path, other) {
			panic(compileError(key, "duplicate field %s in the literal", key))
		} else if shared := min(len(path), len(other)); slices.Equal(path[:shared], other[:shared]) {
			panic(compileError(key, "a literal cannot set both %s and %s, since one holds the other", t.FieldByIndex(other).Name, key))
		}
	}
}

func (c *compiler) mapLiteral(n *syntax.Node, t reflect.Type) operand {
	var keys, values []operand
	taken := map[any]bool{}
	for _, e := range n.List {
		if e.X == nil {
			panic(compileError(e, "a map literal needs a key for each value"))
		}
		key := c.element(e.X, t.Key())
		if repeats(taken, key) {
			panic(compileError(e.X, "duplicate key %s in the literal", e.X))
		}
		keys, values = append(keys, key), append(values, c.element(e.Y, t.Elem()))
	}
	return computed(t, func(f *frame) reflect.Value {
		table := reflect.MakeMapWithSize(t, len(keys))
		for i, key := range keys {
			table.SetMapIndex(hashable(key, f), values[i].value(f))
		}
		return f.markOwned(table)
	})
}

// repeats records a typed constant, even a constant inside an interface, and reports whether the constant was there before.
func repeats(seen map[any]bool, x operand) bool {
	if x.constant == nil {
		return false
	}
	value := x.value(nil).Interface()
	before := seen[value]
	seen[value] = true
	return before
}
