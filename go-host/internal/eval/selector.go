package eval

import (
	"cmp"
	"go/token"
	"reflect"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

func (c *compiler) selector(n *syntax.Node, isCalled bool) operand {
	if c.isUnknownName(n.X) {
		if selected, ok := c.standardMember(n, nil); ok {
			return selected
		}
		c.explainUnknownPackage(n.X)
	}
	if t, ok := c.typeBehindLocal(n, isCalled); ok {
		return t
	}
	x := c.expression(n.X)
	switch x.mode {
	case packageMode:
		if selected, ok := c.packageMember(n, x.packages); ok {
			return selected
		}
		if selected, ok := c.standardMember(n, x.packages); ok {
			return selected
		}
		var candidates []string
		for _, p := range x.packages {
			candidates = append(candidates, p.Members()...)
		}
		panic(compileError(n, "undefined: %s", n).Among(n.Text, candidates))
	case typeMode:
		return c.methodExpression(n, x.typ)
	}

	x = typed(c.single(x))
	isGuarded := c.seesThroughInterfaces()
	for {
		if isGuarded {
			x = c.concrete(x)
		}
		if selected, ok := c.selectFrom(x, n); ok && selected.mode == genericMode {
			return selected
		} else if ok {
			if !isCalled || isGuarded || c.app != nil {
				selected = c.boundToOwner(selected, x, n)
			}
			if d := selected.declared; d != nil {
				d.selectedFrom(x.typ, c.exposedName(n.X))
			}
			selected.symbol = symbolOf(x.typ, n.Text)
			if c.inspecting {
				selected.symbol = cmp.Or(c.implementationOf(x, n), selected.symbol)
			}
			if n.X.Unparen().Kind == "call" && selected.kind() != reflect.Func {
				selected.selectedFrom = &x
			}
			return selected
		}
		if c.app != nil {
			panic(compileError(n, "the running program has no way to call %s of %s", n.Text, reflectx.Name(x.typ)))
		}
		// A value called store should not hide the package of that name.
		if n.X.Kind == "name" && x.kind() != reflect.Interface {
			if selected, ok := c.packageMember(n, c.session.catalog.PackagesNamed(n.X.Text)); ok {
				return selected
			}
		}
		switch {
		case x.kind() == reflect.Interface:
			x = c.concrete(x)
		case x.kind() == reflect.Pointer && isReference(x.typ.Elem()) && x.typ.Name() == "":
			x = dereference(x)
		default:
			panic(c.noSuchMember(n, x.typ))
		}
	}
}

// typeBehindLocal reads store.UpdateUser{} as the package's type, where boot has put a store in scope that
// has a method of that name.
func (c *compiler) typeBehindLocal(n *syntax.Node, isCalled bool) (operand, bool) {
	local, isWired := c.wiredValue(n.X.Text)
	if isCalled || n.X.Kind != "name" || !isWired || c.bound(n.X.Text) != nil {
		return operand{}, false
	}
	held := reflect.ValueOf(local.Value).Elem()
	if held.Kind() == reflect.Interface && !held.IsNil() {
		held = held.Elem()
	}
	if c.session.isField(held.Type(), n.Text) {
		return operand{}, false
	}
	x, ok := c.packageMember(n, c.session.catalog.PackagesNamed(n.X.Text))
	return x, ok && x.mode == typeMode
}

func isReference(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer || t.Kind() == reflect.Interface
}

func symbolOf(t reflect.Type, member string) *Symbol {
	if t = reflectx.Indirect(t); t.PkgPath() != "" {
		return &Symbol{Package: t.PkgPath(), Receiver: t.Name(), Name: member}
	}
	return nil
}

func (c *compiler) noSuchMember(n *syntax.Node, t reflect.Type) *fault.Fault {
	var candidates []string
	for _, m := range c.session.members(t) {
		candidates = append(candidates, m.Name)
	}
	return compileError(n, "%s has no field or method %s", reflectx.Name(t), n.Text).Among(n.Text, candidates)
}

// selectFrom compiles the field or method that x's own type has.
func (c *compiler) selectFrom(x operand, n *syntax.Node) (operand, bool) {
	if token.IsExported(n.Text) {
		// reflect has already settled which exported methods are promoted.
		if method, ok := exportedMethod(x, n); ok {
			return method, true
		}
	}
	// In Go an unexported name belongs to one package, however near the same name of another package may be.
	if home := reflectx.Indirect(x.typ).PkgPath(); home != "" && !token.IsExported(n.Text) {
		if selected, ok := c.selectNearest(x, n, func(t reflect.Type) bool { return t.PkgPath() == home }); ok {
			return selected, true
		}
	}
	return c.selectNearest(x, n, func(reflect.Type) bool { return true })
}

// selectNearest finds the least deeply embedded field or unexported method, of the types that count.
func (c *compiler) selectNearest(x operand, n *syntax.Node, counts func(reflect.Type) bool) (operand, bool) {
	hasNoMethodSet := reflectx.IsDefined(reflectx.Indirect(x.typ)) // so reflect promotes nothing to it
	for _, level := range embeddings(x.typ) {
		var found []operand
		for _, embedded := range level {
			if !counts(embedded.typ) {
				continue
			}
			inner := c.follow(x, embedded.path)
			selected, ok := c.selectDirectly(inner, n)
			if !ok && hasNoMethodSet && token.IsExported(n.Text) {
				selected, ok = exportedMethod(inner, n)
			}
			if ok {
				found = append(found, selected)
			}
		}
		if len(found) > 1 {
			panic(compileError(n, "ambiguous selector %s", n))
		}
		if len(found) == 1 {
			return found[0], true
		}
	}
	return operand{}, false
}

// selectDirectly finds a field or an unexported method that is not promoted.
func (c *compiler) selectDirectly(x operand, n *syntax.Node) (operand, bool) {
	t := reflectx.Indirect(x.typ)
	if fn, ok := c.session.catalog.HiddenMethod(t, n.Text); ok && (x.typ == t || x.typ.Name() == "") {
		return c.hiddenMethod(x, fn, n), true
	} else if method, ok := c.genericMethod(x, n); ok {
		return method, true
	}
	if x.kind() == reflect.Interface {
		if method, ok := t.MethodByName(n.Text); ok && !method.IsExported() {
			return c.hiddenInterfaceMethod(x, method.Type, n), true
		}
	}
	if t.Kind() == reflect.Struct && n.Text != "_" {
		for i := range t.NumField() {
			if t.Field(i).Name == n.Text {
				return c.field(x, i), true
			}
		}
	}
	return operand{}, false
}

// An embedding is a type and the fields that lead to it.
type embedding struct {
	typ  reflect.Type
	path []int
}

// embeddings lists t and the types embedded in it, by depth.
func embeddings(t reflect.Type) [][]embedding {
	var levels [][]embedding
	seen := map[reflect.Type]bool{}
	for level := []embedding{{typ: reflectx.Indirect(t)}}; len(level) > 0; {
		levels = append(levels, level)
		for _, e := range level {
			seen[e.typ] = true
		}
		var deeper []embedding
		for _, e := range level {
			for i := 0; e.typ.Kind() == reflect.Struct && i < e.typ.NumField(); i++ {
				if f := e.typ.Field(i); f.Anonymous && !seen[reflectx.Indirect(f.Type)] {
					path := append(e.path[:len(e.path):len(e.path)], i)
					deeper = append(deeper, embedding{reflectx.Indirect(f.Type), path})
				}
			}
		}
		level = deeper
	}
	return levels
}

// follow selects a chain of embedded fields, naming each field for the message, in case the field turns out to be nil.
func (c *compiler) follow(x operand, path []int) operand {
	for _, i := range path {
		name := reflectx.Indirect(x.typ).Field(i).Name
		x = c.field(x, i).at(&syntax.Node{Span: x.node.Span, Kind: "selector", X: x.node, Text: name})
	}
	return x
}

// field selects field i of a struct, or of the struct that x points to.
func (c *compiler) field(x operand, i int) operand {
	isSecret := x.isSecret
	if x.kind() == reflect.Pointer {
		x = dereference(x)
	}
	value, isCopy := x.location(), x.isLocal || x.mode != variableMode
	selected := sharedVariable(x.typ.Field(i).Type, x.node, isCopy, func(f *frame) reflect.Value {
		return reflectx.Field(value(f), i)
	})
	selected.isSecret = isSecret || c.isSecret(x.typ.Field(i))
	selected.cell = x.cell.field(x.typ.Field(i))
	return selected.partOf(x)
}

// partOf makes a field or an element of an array a variable if the whole is a variable.
func (x operand) partOf(whole operand) operand {
	if whole.mode == variableMode {
		x.mode, x.isLocal, x.escapes = variableMode, whole.isLocal, whole.escapes
	}
	return x
}

// exposedName returns n's name if that is the name of an exposed value, and nothing hides the value.
func (c *compiler) exposedName(n *syntax.Node) []string {
	_, isExposed := c.session.catalog.Exposed[n.Text]
	if _, isHidden := c.session.lookup(n.Text); n.Kind == "name" && isExposed && !isHidden && c.bound(n.Text) == nil {
		return []string{n.Text}
	}
	return nil
}
