package eval

import (
	"reflect"
	"sort"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// The most used generics of slices, maps and cmp are written again here over reflect.Values. They need no
// compiler, so they work in a service, and the guard sees what they do. Each works out its signature from
// its first argument.

// A builtinInstance is a built-in generic function, instantiated for one type.
type builtinInstance struct {
	rest   []reflect.Type // the parameters after the first
	result reflect.Type   // nil if there is no result
	run    func(first reflect.Value, rest []reflect.Value) reflect.Value
}

// A builtinGeneric accepts a first argument's type, or says what it wants instead.
type builtinGeneric struct {
	wants       string
	accepts     func(reflect.Type) bool
	instantiate func(reflect.Type) builtinInstance
}

func (g builtinGeneric) call(c *compiler, n *syntax.Node, args []operand) operand {
	checkCount(n, len(args), 1, len(args))
	args[0] = c.single(args[0])
	if len(args) == 2 && args[0].untyped { // cmp.Compare(1, x) takes its type from x
		args[0], args[1] = matched(args[0], args[1])
	}
	args[0] = c.container(typed(args[0]))
	first := args[0].typ
	if !g.accepts(first) {
		panic(compileError(args[0].node, "%s wants %s, not %s", n.X, g.wants, args[0]))
	}
	in := g.instantiate(first)
	var out []reflect.Type
	if in.result != nil {
		out = append(out, in.result)
	}
	t := reflect.FuncOf(append([]reflect.Type{first}, in.rest...), out, false)
	fn := reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		return []reflect.Value{in.run(args[0], args[1:])}[:len(out)]
	})
	args = c.bindArguments(n, t, args)
	for i, arg := range args {
		args[i] = c.callable(arg)
	}
	subject := args[0]
	args[0] = computed(first, func(f *frame) reflect.Value {
		switch v := subject.value(f); {
		case in.result == nil: // the function changes its argument in place
			return f.checkMutation(subject.node, v)
		case v.Kind() == reflect.Map || v.Kind() == reflect.Slice:
			return f.copyForBulkRead(subject.node, v)
		default:
			return v
		}
	})
	result := c.invoke(n, fixed(fn), args)
	if in.result != nil {
		c.emit(func(f *frame) { f.markOwned(result.value(f)) })
	}
	return result
}

var builtinGenerics = map[string]builtinGeneric{
	"cmp.Compare":           {"an ordered value", isOrdered, compareValues},
	"maps.Collect":          {"an iterator of pairs", isPairIterator, collectMap},
	"maps.Keys":             {"a map", isMap, mapIterator(reflect.Type.Key, (*reflect.MapIter).Key)},
	"maps.Values":           {"a map", isMap, mapIterator(reflect.Type.Elem, (*reflect.MapIter).Value)},
	"slices.Clone":          {"a slice", isSlice, clone},
	"slices.Collect":        {"an iterator", isIterator, collect},
	"slices.Contains":       {"a slice of comparable values", isComparableSlice, contains(indexOf)},
	"slices.ContainsFunc":   {"a slice", isSlice, contains(indexWhere)},
	"slices.Index":          {"a slice of comparable values", isComparableSlice, indexOf},
	"slices.IndexFunc":      {"a slice", isSlice, indexWhere},
	"slices.Max":            {"a slice of ordered values", isOrderedSlice, extremeElement("Max")},
	"slices.Min":            {"a slice of ordered values", isOrderedSlice, extremeElement("Min")},
	"slices.Reverse":        {"a slice", isSlice, reverse},
	"slices.Sort":           {"a slice of ordered values", isOrderedSlice, sortInOrder},
	"slices.SortFunc":       {"a slice", isSlice, sortBy(sort.Slice)},
	"slices.SortStableFunc": {"a slice", isSlice, sortBy(sort.SliceStable)},
	"slices.Sorted":         {"an iterator of ordered values", isOrderedIterator, sorted},
	"slices.Values":         {"a slice", isSlice, sliceIterator},
}

func isOrdered(t reflect.Type) bool         { return is(t, ordered) }
func isMap(t reflect.Type) bool             { return t.Kind() == reflect.Map }
func isSlice(t reflect.Type) bool           { return t.Kind() == reflect.Slice }
func isComparableSlice(t reflect.Type) bool { return isSlice(t) && t.Elem().Comparable() }
func isOrderedSlice(t reflect.Type) bool    { return isSlice(t) && isOrdered(t.Elem()) }
func isOrderedIterator(t reflect.Type) bool { return isIterator(t) && isOrdered(t.In(0).In(0)) }

func isIterator(t reflect.Type) bool {
	yields, ok := yieldedTypes(t)
	return ok && len(yields) == 1
}

func isPairIterator(t reflect.Type) bool {
	yields, ok := yieldedTypes(t)
	return ok && len(yields) == 2 && yields[0].Comparable()
}

func funcOf(result reflect.Type, in ...reflect.Type) reflect.Type {
	return reflect.FuncOf(in, []reflect.Type{result}, false)
}

func callWith(fn reflect.Value, args ...reflect.Value) reflect.Value { return fn.Call(args)[0] }

func compareValues(t reflect.Type) builtinInstance {
	return builtinInstance{[]reflect.Type{t}, intType, func(a reflect.Value, rest []reflect.Value) reflect.Value {
		return reflect.ValueOf(reflectx.Compare(a, rest[0]))
	}}
}

func search(criterion reflect.Type, matches func(element, criterion reflect.Value) bool) builtinInstance {
	return builtinInstance{[]reflect.Type{criterion}, intType, func(s reflect.Value, rest []reflect.Value) reflect.Value {
		for i := range s.Len() {
			if matches(s.Index(i), rest[0]) {
				return reflect.ValueOf(i)
			}
		}
		return reflect.ValueOf(-1)
	}}
}

func indexOf(t reflect.Type) builtinInstance {
	return search(t.Elem(), func(element, wanted reflect.Value) bool { return element.Interface() == wanted.Interface() })
}

func indexWhere(t reflect.Type) builtinInstance {
	return search(funcOf(reflectx.Bool, t.Elem()), func(element, test reflect.Value) bool {
		return callWith(test, element).Bool()
	})
}

func contains(index func(reflect.Type) builtinInstance) func(reflect.Type) builtinInstance {
	return func(t reflect.Type) builtinInstance {
		in := index(t)
		return builtinInstance{in.rest, reflectx.Bool, func(s reflect.Value, rest []reflect.Value) reflect.Value {
			return reflect.ValueOf(in.run(s, rest).Int() >= 0)
		}}
	}
}

func extremeElement(name string) func(reflect.Type) builtinInstance {
	return func(t reflect.Type) builtinInstance {
		pick := minOrMaxOfTwo(nil, name == "Min", slotValue(0, t.Elem()), slotValue(1, t.Elem())).value
		return builtinInstance{nil, t.Elem(), func(s reflect.Value, _ []reflect.Value) reflect.Value {
			if s.Len() == 0 {
				panic("slices." + name + ": empty list")
			}
			pair := &frame{slots: []reflect.Value{s.Index(0), {}}}
			for i := 1; i < s.Len(); i++ {
				pair.slots[1] = s.Index(i)
				pair.slots[0] = pick(pair)
			}
			return pair.slots[0]
		}}
	}
}

func clone(t reflect.Type) builtinInstance {
	return builtinInstance{nil, t, func(s reflect.Value, _ []reflect.Value) reflect.Value {
		return reflect.AppendSlice(s.Slice3(0, 0, 0), s)
	}}
}

func reverse(reflect.Type) builtinInstance {
	return builtinInstance{run: func(s reflect.Value, _ []reflect.Value) reflect.Value {
		swap := reflect.Swapper(s.Interface())
		for i := range s.Len() / 2 {
			swap(i, s.Len()-1-i)
		}
		return s
	}}
}

func sortInOrder(reflect.Type) builtinInstance {
	return builtinInstance{run: func(s reflect.Value, _ []reflect.Value) reflect.Value {
		sort.Slice(s.Interface(), func(i, j int) bool { return reflectx.Compare(s.Index(i), s.Index(j)) < 0 })
		return s
	}}
}

// sortBy uses package sort, whose algorithms are those of slices, so ties land in the same order.
func sortBy(sortSlice func(any, func(i, j int) bool)) func(reflect.Type) builtinInstance {
	return func(t reflect.Type) builtinInstance {
		compare := funcOf(intType, t.Elem(), t.Elem())
		return builtinInstance{[]reflect.Type{compare}, nil, func(s reflect.Value, rest []reflect.Value) reflect.Value {
			sortSlice(s.Interface(), func(i, j int) bool { return callWith(rest[0], s.Index(i), s.Index(j)).Int() < 0 })
			return s
		}}
	}
}

func collect(t reflect.Type) builtinInstance {
	slice := reflect.SliceOf(t.In(0).In(0))
	return builtinInstance{nil, slice, func(iterator reflect.Value, _ []reflect.Value) reflect.Value {
		all := reflect.Zero(slice)
		iterate(iterator, func(values []reflect.Value) bool {
			all = reflect.Append(all, values[0])
			return true
		})
		return all
	}}
}

func sorted(t reflect.Type) builtinInstance {
	collected := collect(t)
	return builtinInstance{nil, collected.result, func(iterator reflect.Value, _ []reflect.Value) reflect.Value {
		return sortInOrder(collected.result).run(collected.run(iterator, nil), nil)
	}}
}

func collectMap(t reflect.Type) builtinInstance {
	table := reflect.MapOf(t.In(0).In(0), t.In(0).In(1))
	return builtinInstance{nil, table, func(iterator reflect.Value, _ []reflect.Value) reflect.Value {
		all := reflect.MakeMap(table)
		iterate(iterator, func(pair []reflect.Value) bool {
			all.SetMapIndex(pair[0], pair[1])
			return true
		})
		return all
	}}
}

// iteratorOver returns a function that makes an iterator. The iterator passes that function's first argument to walk.
func iteratorOver(element reflect.Type, walk func(source reflect.Value, yield func(reflect.Value) bool)) builtinInstance {
	t := reflect.FuncOf([]reflect.Type{funcOf(reflectx.Bool, element)}, nil, false)
	return builtinInstance{nil, t, func(source reflect.Value, _ []reflect.Value) reflect.Value {
		return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
			walk(source, func(v reflect.Value) bool { return callWith(args[0], v).Bool() })
			return nil
		})
	}}
}

func sliceIterator(t reflect.Type) builtinInstance {
	return iteratorOver(t.Elem(), func(s reflect.Value, yield func(reflect.Value) bool) {
		for i := 0; i < s.Len() && yield(s.Index(i)); i++ {
		}
	})
}

func mapIterator(partType func(reflect.Type) reflect.Type, part func(*reflect.MapIter) reflect.Value) func(reflect.Type) builtinInstance {
	return func(t reflect.Type) builtinInstance {
		return iteratorOver(partType(t), func(table reflect.Value, yield func(reflect.Value) bool) {
			for entries := table.MapRange(); entries.Next() && yield(part(entries)); {
			}
		})
	}
}
