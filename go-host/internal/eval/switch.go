package eval

import (
	"reflect"
	"slices"

	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A clause is one case of a switch. The default has no tests.
type clause struct {
	tests        []func(*frame) bool
	body         step
	fallsthrough bool
}

func (c *compiler) switchStatement(n *syntax.Node) step {
	tag := typed(universe["true"])
	if n.X != nil {
		tag = c.spill(typed(c.value(n.X)))
		if !tag.typ.Comparable() && !reflectx.CanBeNil(tag.typ) {
			panic(compileError(n.X, "cannot switch on %s", tag))
		}
	}
	seen := map[any]bool{}
	return c.clauses(n, func(part *syntax.Node) (compiled clause) {
		for _, value := range part.Values {
			compiled.tests = append(compiled.tests, read[bool](c.condition(func(c *compiler) operand {
				x := c.value(value)
				matches := comparison(value, "==", tag, x)
				if _, x = matched(tag, x); c.runtimeFrame == nil && !tag.is(boolClass|complexClass) && repeats(seen, x) {
					panic(compileError(value, "duplicate case %s", value))
				}
				return matches
			})))
		}
		compiled.body, compiled.fallsthrough = c.block(part.Body, endOfCase(n, part)), part.Fallsthrough
		if part.Fallsthrough && part == n.List[len(n.List)-1] {
			panic(compileError(part, "cannot fallthrough from the last case"))
		}
		return compiled
	})
}

func (c *compiler) typeSwitch(n *syntax.Node) step {
	x := c.spill(c.interfaceValue(n.X))
	seen := map[reflect.Type]bool{}
	return c.clauses(n, func(part *syntax.Node) (compiled clause) {
		if part.Fallsthrough {
			panic(compileError(part, "cannot fallthrough in a type switch"))
		}
		variable := x
		for _, value := range part.Values {
			var t reflect.Type // stays nil for case nil
			test := func(f *frame) bool { return x.value(f).IsNil() }
			if name := value.Unparen(); name.Kind != "name" || c.name(name).mode != nilMode {
				t = c.assertedType(x, value)
				test = func(f *frame) bool {
					_, ok := assert(x.value(f), t)
					return ok
				}
			}
			if seen[t] {
				panic(compileError(value, "duplicate case %s", value))
			}
			seen[t] = true
			if t != nil && len(part.Values) == 1 {
				variable = computed(t, func(f *frame) reflect.Value { return x.value(f).Elem().Convert(t) })
			}
			compiled.tests = append(compiled.tests, test)
		}
		compiled.body = c.separately(func() {
			c.inScope(func() {
				c.declareLocal(n, variable)
				c.statements(part.Body)
				c.sitesUpTo(endOfCase(n, part))
			})
		})
		return compiled
	})
}

// endOfCase returns where the next case of a switch or select starts, or else its closing brace.
func endOfCase(n, part *syntax.Node) int {
	if following := slices.Index(n.List, part) + 1; following < len(n.List) {
		return n.List[following].Start
	}
	return n.End - 1
}

// clauses compiles the cases of either sort of switch, and the choice among them.
func (c *compiler) clauses(n *syntax.Node, compile func(*syntax.Node) clause) step {
	var clauses []clause
	fallback := -1
	own := c.within(n, func() {
		for i, part := range n.List {
			if len(part.Values) == 0 {
				if fallback >= 0 {
					panic(compileError(part, "a switch has one default at most"))
				}
				fallback = i
			}
			clauses = append(clauses, compile(part))
		}
	})

	return func(f *frame) flow {
		chosen := slices.IndexFunc(clauses, func(c clause) bool {
			return slices.ContainsFunc(c.tests, func(test func(*frame) bool) bool { return test(f) })
		})
		if chosen < 0 {
			chosen = fallback
		}
		for ; chosen >= 0; chosen++ {
			to := clauses[chosen].body(f)
			if to != next && to != own.breaks {
				return to
			}
			if to == own.breaks || !clauses[chosen].fallsthrough {
				break
			}
		}
		return next
	}
}
