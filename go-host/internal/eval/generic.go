package eval

import (
	"go/constant"
	"reflect"
	"slices"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// Only the compiler can instantiate a generic. So a use of a generic is matched against the instances that are in
// the tables or have been loaded, and if none fits, the console is asked to have an instance made (load.go).

// A generic is a generic function or type, with the type arguments that were written.
type generic struct {
	pkg      *catalog.Package // nil for a generic that is declared inside a function
	name     string
	explicit []reflect.Type

	// For a method, name is T.Name. bound is nil in a method expression.
	receiver reflect.Type
	bound    *operand
}

func (g *generic) key() string { return g.pkg.Path + "." + g.name }

func (g *generic) uninstantiated(at *syntax.Node) *fault.Fault {
	return compileError(at, "%s is generic, and needs its type arguments here", at).WithHint("as in %s[int]", strings.Split(at.String(), "[")[0])
}

func genericOf(x operand) *generic {
	if x.generic == nil {
		panic(compileError(x.node, "%s is declared inside a function, so it cannot be instantiated here", x.node))
	}
	return x.generic
}

func (g *generic) startsWithExplicit(instance catalog.Instance) bool {
	return len(g.explicit) <= len(instance.TypeArguments) &&
		slices.EqualFunc(g.explicit, instance.TypeArguments[:len(g.explicit)], reflectx.SameToCompiler)
}

// withTypeArguments compiles G[A, B]. A call may infer more type arguments, so a function that is called stays generic.
func (c *compiler) withTypeArguments(n *syntax.Node, x operand, isCalled bool) operand {
	g := *genericOf(x)
	if g.explicit != nil {
		panic(compileError(n, "%s has its type arguments already", n.X))
	}
	arguments := n.List
	if n.Kind == "index" {
		arguments = []*syntax.Node{n.Y}
	}
	for _, argument := range arguments {
		g.explicit = append(g.explicit, c.sizedType(argument))
	}
	if x.generic = &g; isCalled {
		return x
	}
	instance := c.instanceOf(n, &g, use{}, func(instance catalog.Instance) bool { return len(instance.TypeArguments) == len(g.explicit) })
	return c.instanceOperand(x.at(n), instance, nil)
}

// instanceAs instantiates a generic function that is given for a function type.
func (c *compiler) instanceAs(x operand, t reflect.Type) operand {
	if t.Kind() != reflect.Func {
		panic(x.generic.uninstantiated(x.node))
	}
	wanted := reflectx.Unnamed(t)
	instance := c.instanceOf(x.node, genericOf(x), use{target: t}, func(instance catalog.Instance) bool {
		return instance.Func.IsValid() && reflectx.SameToCompiler(instance.Type, wanted)
	})
	instance.Func = reflectx.Reinterpret(instance.Func, x.generic.funcFor(wanted))
	return c.instanceOperand(x, instance, nil)
}

func (c *compiler) genericCall(n *syntax.Node, callee operand) operand {
	g := genericOf(callee)
	args := c.arguments(n, func([]operand) bool { return false })
	inferred := c.app.instanceAt(n.X)
	fits := func(instance catalog.Instance) bool {
		return inferred != "" && instance.ID == inferred || g.isInferredBy(instance, args, n.Variadic)
	}
	if builtIn, ok := builtinGenerics[g.key()]; ok && g.explicit == nil {
		// The app's code gets the compiler's own instance, if the program has it.
		if _, isCompiled := c.knownInstance(g, fits); c.app == nil || !isCompiled || c.hasOwnType(g, args) {
			return builtIn.call(c, n, args)
		}
	}
	if g.bound == nil { // a method is judged by its receiver, once the method is instantiated
		c.checkMayCall(n.X, g.pkg, g.name)
	}
	instance := c.instanceOf(n.X, g, use{isCall: true, args: args, spread: n.Variadic}, fits)
	fn := c.instanceOperand(callee, instance, args)
	if fn.mode == typeMode {
		if len(args) != len(n.List) {
			panic(compileError(n, "a conversion takes one value"))
		}
		return c.withEvaluated(n.List, args, func() operand { return c.conversion(n, fn.typ) })
	}
	result := c.invoke(n, c.callable(fn), c.bindArguments(n, fn.typ, args))
	result.symbol = callee.symbol
	return result
}

// withEvaluated compiles something whose parts have been compiled already.
func (c *compiler) withEvaluated(parts []*syntax.Node, values []operand, compile func() operand) operand {
	outer := c.evaluated
	c.evaluated = map[*syntax.Node]operand{}
	for i, part := range parts {
		c.evaluated[part] = values[i]
	}
	defer func() { c.evaluated = outer }()
	return compile()
}

// instanceOperand gives a function the console's own types again, where the compiler had their underlying types.
func (c *compiler) instanceOperand(x operand, instance catalog.Instance, args []operand) operand {
	if c.hasOwnType(x.generic, args) {
		panic(compileError(x.node, "the running program has no instance of %s for a type that is declared here", x.generic.name))
	} else if !instance.Func.IsValid() {
		return typeOperand(instance.Type)
	}
	g, fn := x.generic, instance.Func
	given := slices.Clone(g.explicit)
	for _, arg := range args {
		if arg.typ != nil {
			given = append(given, arg.typ)
		}
	}
	t := reflectx.Replace(g.typeAsCalled(fn.Type()), func(part reflect.Type) reflect.Type {
		for _, t := range given {
			for _, own := range reflectx.DefinedIn(t) {
				if own.Kind() == reflect.Struct && reflectx.SameToCompiler(own, part) {
					return own
				}
			}
		}
		return nil
	})
	skipped := 0
	if args != nil && lacksContext(t, args, false) {
		skipped = 1
	}
	for i, arg := range args {
		at := min(i+skipped, t.NumIn()-1)
		if at < 0 || arg.typ == nil || arg.untyped || instance.Parameters[at] == '-' {
			continue
		}
		for _, wanted := range []reflect.Type{t.In(at), parameterType(t, at, false)} {
			if isAssignableToCompiler(arg.typ, wanted) {
				args[i] = reinterpreted(arg, wanted)
			}
		}
	}
	fn = reflectx.Reinterpret(fn, g.funcFor(t))
	declared := declaredFunction(fn, g.pkg, g.name)
	if g.bound != nil {
		declared = c.hiddenMethod(*g.bound, fn, g.bound.node)
	}
	declared.symbol = x.symbol
	return c.checkCallPolicy(declared, x.node, args != nil).at(x.node)
}

// isAssignableToCompiler also lets a func(Row) stand for a named type such as pgx.RowToFunc[Row].
func isAssignableToCompiler(from, to reflect.Type) bool {
	if from.Name() == "" && from.Kind() == to.Kind() {
		to = reflectx.Unnamed(to)
	}
	return reflectx.SameToCompiler(from, to)
}

func reinterpreted(x operand, t reflect.Type) operand {
	if x.typ == t {
		return x
	}
	return computed(t, func(f *frame) reflect.Value { return reflectx.Reinterpret(x.value(f), t) }).at(x.node)
}

// isSameOnceCompiled reports whether two types differ only in that one has the console's own struct where
// the other, which generic code has made, has the same fields with no name.
func isSameOnceCompiled(a, b reflect.Type) bool {
	ofA, ofB := reflectx.DefinedIn(a), reflectx.DefinedIn(b)
	isOther := func(t reflect.Type) bool { return t.Kind() != reflect.Struct }
	return (ofA == nil) != (ofB == nil) && !slices.ContainsFunc(append(ofA, ofB...), isOther) && reflectx.SameToCompiler(a, b)
}

// isInferredBy reports whether Go would choose this instance for some arguments. It may say no wrongly,
// which only costs asking the compiler.
func (g *generic) isInferredBy(instance catalog.Instance, args []operand, spread bool) bool {
	if len(g.explicit) == len(instance.TypeArguments) {
		return true
	}
	fn := instance.Type
	if !instance.Func.IsValid() || len(g.explicit) < instance.Explicit {
		return false
	}
	if lacksContext(fn, args, spread) {
		args = append([]operand{statementContext}, args...)
	}
	if !takes(fn, len(args), spread) {
		return false
	}
	for i, arg := range args {
		letter, t := instance.Parameters[min(i, fn.NumIn()-1)], parameterType(fn, i, spread)
		isBare := letter != '*' && !(spread && i == len(args)-1)
		switch {
		case letter == '-' || letter == '@':
		case arg.mode == genericMode:
			if t.Kind() != reflect.Func {
				return false
			}
		case arg.mode == nilMode || arg.untyped || isBare && int(letter|0x20-'a') < len(g.explicit):
			if !assignable(arg, t) {
				return false
			}
		case !reflectx.SameToCompiler(arg.typ, t) && (isBare || !arg.typ.AssignableTo(t) && !isAssignableToCompiler(arg.typ, t)):
			return false
		}
	}
	for index := len(g.explicit); index < len(instance.TypeArguments); index++ {
		if !isDetermined(instance, index, args) {
			return false
		}
	}
	return true
}

// isDetermined checks a type parameter that only bare parameters mention: if they all get untyped constants,
// the type argument is the default type of the widest constant.
func isDetermined(instance catalog.Instance, index int, args []operand) bool {
	letter := byte('a' + index)
	if !strings.Contains(instance.Parameters, string(letter)) { // then every argument must have a type to infer it from
		for i, arg := range args {
			if (arg.mode == nilMode || arg.mode == genericMode) && instance.Parameters[min(i, len(instance.Parameters)-1)] != '-' {
				return false
			}
		}
		return len(args) >= len(instance.Parameters)
	}
	widths := []reflect.Type{intType, runeType, reflect.TypeFor[float64](), reflect.TypeFor[complex128]()}
	var widest reflect.Type
	for i, arg := range args {
		switch {
		case instance.Parameters[min(i, len(instance.Parameters)-1)] != letter || arg.typ == nil:
		case !arg.untyped:
			return true
		case widest == nil || slices.Index(widths, arg.typ) > slices.Index(widths, widest):
			widest = arg.typ
		}
	}
	return widest == instance.TypeArguments[index]
}

// untypedExample is a constant that Go infers the same type from as from x, so that one plugin serves every value.
func untypedExample(x operand) string {
	isWhole := x.constant != nil && x.is(numbers) && constant.ToInt(x.constant).Kind() == constant.Int
	switch {
	case x.is(boolClass):
		return "true"
	case x.is(stringClass):
		return `""`
	case x.typ == runeType:
		return "'a'"
	case x.is(integers):
		return "1"
	case x.is(complexClass):
		return "1i"
	case isWhole:
		return "1.0"
	}
	return "1.5"
}
