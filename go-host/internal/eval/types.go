package eval

import (
	"cmp"
	"go/token"
	"math"
	"reflect"
	"runtime"
	"slices"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// The most that reflect will build.
const (
	maxParameters  = 128
	maxChannelItem = 1 << 16
)

// typ compiles an expression that must be a type.
func (c *compiler) typ(n *syntax.Node) reflect.Type {
	x := c.expression(n)
	if x.mode == genericMode {
		panic(x.generic.uninstantiated(n))
	}
	if x.mode != typeMode {
		panic(compileError(n, "%s is not a type", n))
	}
	return x.typ
}

var channelDirections = map[string]reflect.ChanDir{
	"chan": reflect.BothDir, "<-chan": reflect.RecvDir, "chan<-": reflect.SendDir,
}

func (c *compiler) typeLiteral(n *syntax.Node) reflect.Type {
	switch n.Kind {
	case "sliceType":
		return reflect.SliceOf(c.typ(n.Type))
	case "arrayType":
		if n.X == nil {
			panic(compileError(n, "[...] can only stand before a literal"))
		}
		return c.arrayOf(n, c.constantIndex(n.X, math.MaxInt), c.sizedType(n.Type))
	case "mapType":
		key := c.sizedType(n.X)
		if !key.Comparable() {
			panic(compileError(n.X, "%s cannot be a map key", reflectx.Name(key)))
		}
		if c.wantsOnlyLayout {
			return reflect.MapOf(key, reflectx.Bool)
		}
		return reflect.MapOf(key, c.sizedType(n.Type))
	case "chanType":
		item := c.typ(n.Type)
		if item.Size() >= maxChannelItem {
			panic(compileError(n, "the channel's element type is too large"))
		}
		return reflect.ChanOf(channelDirections[n.Text], item)
	case "funcType":
		return c.funcType(n)
	case "structType":
		return c.structType(n)
	case "interfaceType":
		return c.interfaceType(n)
	}
	panic("no way to compile a node of kind " + n.Kind)
}

func (c *compiler) constantIndex(n *syntax.Node, highest int) int {
	x := c.integerValue(n, highest)
	if x.mode != constantMode {
		panic(compileError(n, "%s must be a constant", x))
	}
	return asInt(x)(nil)
}

func (c *compiler) arrayOf(at *syntax.Node, length int, element reflect.Type) reflect.Type {
	cmp.Or(c.session.allocationLimit, patchLimit).check(at, length, element.Size())
	return reflect.ArrayOf(length, element)
}

func (c *compiler) funcType(n *syntax.Node) reflect.Type {
	if len(n.List)+len(n.Values) > maxParameters {
		panic(compileError(n, "a function can have at most %d parameters and results here", maxParameters))
	}
	types := func(fields []*syntax.Node) (list []reflect.Type) {
		for _, f := range fields {
			list = append(list, c.typ(f.Type))
		}
		return list
	}
	in, out := types(n.List), types(n.Values)
	variadic := n.Variadic && len(in) > 0
	if variadic {
		in[len(in)-1] = reflect.SliceOf(in[len(in)-1])
	}
	return reflect.FuncOf(in, out, variadic)
}

// sizedType compiles a type whose values are held in place, which the type being declared cannot be.
func (c *compiler) sizedType(n *syntax.Node) reflect.Type {
	t := c.typ(n)
	if reflectx.IsIncomplete(t) {
		panic(compileError(n, "invalid recursive type %s", n).WithHint("use *%s", n))
	}
	return t
}

func (c *compiler) structType(n *syntax.Node) reflect.Type {
	var fields []reflect.StructField
	var embedded []bool
	var size uintptr
	seen := map[string]bool{}
	for _, f := range n.List {
		field := reflect.StructField{Name: f.Text, Type: c.sizedType(f.Type)}
		if f.Text == "" {
			field.Name = embeddedName(f.Type, field.Type)
		}
		if !token.IsIdentifier(field.Name) {
			panic(compileError(f, "this cannot be an embedded field"))
		}
		if seen[field.Name] && field.Name != "_" {
			panic(compileError(f, "duplicate field %s", field.Name))
		}
		if seen[field.Name] = true; !token.IsExported(field.Name) {
			field.PkgPath = c.packagePath()
		}
		if f.X != nil {
			field.Tag = reflect.StructTag(stringLiteral(f.X))
		}
		size += field.Type.Size()
		cmp.Or(c.session.allocationLimit, patchLimit).check(n, 1, size)
		fields, embedded = append(fields, field), append(embedded, f.Text == "")
	}
	if !slices.Contains(embedded, true) {
		return reflect.StructOf(fields)
	} else if t, isCompiled := c.compiledStruct(n, fields, embedded); isCompiled {
		return t
	}
	checkCanDefine(n)
	return reflectx.WithEmbedded(reflect.StructOf(fields), embedded)
}

func (c *compiler) interfaceType(n *syntax.Node) reflect.Type {
	var methods []reflectx.Method
	add := func(at *syntax.Node, method reflectx.Method) {
		switch i := slices.IndexFunc(methods, func(other reflectx.Method) bool { return other.Name == method.Name }); {
		case !token.IsExported(method.Name):
			panic(compileError(at, "an interface that is written here can have only exported methods, so not %s", method.Name).
				WithHint("declare it in a file of the app, and :reload"))
		case i < 0:
			methods = append(methods, method)
		case methods[i] != method:
			panic(compileError(at, "duplicate method %s", method.Name))
		}
	}
	for _, element := range n.List {
		t := c.sizedType(element.Type)
		switch {
		case element.Text != "" && t.Kind() == reflect.Func:
			add(element, reflectx.Method{Name: element.Text, Type: t})
		case t.Kind() != reflect.Interface:
			panic(compileError(element, "declaring a generic is not in the console's language, and only a generic could use this interface"))
		case len(n.List) == 1:
			return t
		default:
			for i := range t.NumMethod() {
				add(element, reflectx.Method{Name: t.Method(i).Name, Type: t.Method(i).Type})
			}
		}
	}
	if len(methods) > 0 {
		checkCanDefine(n)
		if t, isCompiled := c.compiledInterface(methods); isCompiled {
			return t
		}
	}
	return reflectx.InterfaceOf(methods)
}

// embeddedName is empty for a type that cannot be embedded.
func embeddedName(n *syntax.Node, t reflect.Type) string {
	if n.Kind == "unary" && t.Kind() == reflect.Pointer {
		n, t = n.X, t.Elem()
		if t.Kind() == reflect.Interface {
			return ""
		}
	}
	if n.Kind == "index" || n.Kind == "instance" {
		n = n.X
	}
	if n.Kind != "name" && n.Kind != "selector" || t.Kind() == reflect.Pointer {
		return ""
	}
	return n.Text
}

func checkCanDefine(at *syntax.Node) {
	if !reflectx.CanDefine {
		panic(compileError(at, "this release of instructor cannot make such a type with %s", runtime.Version()).
			WithHint("an alias works, as in type Row = struct{ ID int }"))
	}
}

func (c *compiler) typeDeclaration(n *syntax.Node) {
	name := &syntax.Node{Span: n.Span, Kind: "name", Text: n.Text}
	if n.Kind == "aliasDecl" {
		c.declareName(name, typeOperand(c.typ(n.Type)))
		return
	}
	checkCanDefine(n)
	if t, isKnown := c.app.earlierType(n); isKnown {
		c.declareName(name, typeOperand(t))
		return
	}
	t, complete := reflectx.Define(c.packageName() + "." + n.Text)
	define := func(c compiler, wantsOnlyLayout bool) {
		defer explainLaterType()
		c.depth, c.wantsOnlyLayout = c.depth+1, wantsOnlyLayout
		c.bind(name, binding{meaning: typeOperand(t)})
		if underlying := c.sizedType(n.Type); underlying.Kind() != reflect.Interface {
			complete(underlying)
		} else if n.Type.Contains(isName(n.Text)) {
			panic(compileError(n, "an interface that is declared here cannot refer to itself"))
		} else {
			t = underlying
		}
	}
	// A map needs the layout of its element, and the layout of a type does not depend on what its maps hold.
	if n.Type.Contains(func(part *syntax.Node) bool { return part.Kind == "mapType" && part.Type.Contains(isName(n.Text)) }) {
		define(*c, true)
	}
	define(*c, false)
	c.checkFieldsPromoteNothing(n, t)
	c.app.keepType(n, t)
	c.declareName(name, typeOperand(t))
}

func isName(text string) func(*syntax.Node) bool {
	return func(n *syntax.Node) bool { return n.Kind == "name" && n.Text == text }
}

// explainLaterType is deferred while a type is declared.
func explainLaterType() {
	reason := recover()
	if f, ok := reason.(*fault.Fault); ok && f.Unknown != nil {
		f.WithHint("a type cannot refer to a later one; if two need each other, declare both in a file of the app, and :reload")
	}
	if reason != nil {
		panic(reason)
	}
}
