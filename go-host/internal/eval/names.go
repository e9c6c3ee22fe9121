package eval

import (
	"go/constant"
	"go/token"
	"reflect"
	"slices"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A Symbol says where something is declared.
type Symbol struct {
	Package  string `json:"package"`
	Receiver string `json:"receiver,omitempty"` // the type that a method or field was selected from
	Name     string `json:"name"`
}

// universe holds the predeclared names. The built-in functions add themselves.
var universe = map[string]operand{
	"true":  untypedConstant(reflectx.Bool, constant.MakeBool(true)),
	"false": untypedConstant(reflectx.Bool, constant.MakeBool(false)),
	"nil":   {mode: nilMode},
	"any":   typeOperand(reflectx.Any),
	"error": typeOperand(reflectx.Error),
	"byte":  typeOperand(byteType),
	"rune":  typeOperand(runeType),
}

func init() {
	for _, zero := range []any{
		false, "", 0, int8(0), int16(0), int32(0), int64(0), uint(0), uint8(0), uint16(0), uint32(0),
		uint64(0), uintptr(0), float32(0), 0.0, complex64(0), 0i,
	} {
		t := reflect.TypeOf(zero)
		universe[t.Name()] = typeOperand(t)
	}
}

func (c *compiler) name(n *syntax.Node) operand {
	x, found := c.resolve(n)
	if found {
		return x
	} else if c.app != nil {
		panic(compileError(n, "%s is not in the running program", n.Text))
	}
	if n.IsBlank() {
		panic(compileError(n, "_ is the last result, and there is none yet"))
	}
	if types := c.session.catalog.TypesNamed(n.Text); len(types) == 1 {
		return typeOperand(types[0])
	} else if len(types) > 1 {
		if t, ok := c.typeThatFindLoads(n.Text, types); ok {
			return typeOperand(t)
		}
		var choices []string
		for _, t := range types {
			choices = append(choices, c.session.qualified(t))
		}
		panic(compileError(n, "%s could be any of %s", n.Text, strings.Join(choices, ", ")))
	}
	undefined := compileError(n, "undefined: %s", n.Text)
	// A type needs no package in front, so people try that for a function or a variable too.
	if members := c.session.catalog.OwnMembersNamed(n.Text); len(members) > 0 && token.IsExported(n.Text) {
		panic(undefined.Among(n.Text, nil).WithHint("did you mean %s?", strings.Join(members[:min(len(members), 3)], " or ")))
	}
	panic(undefined.Among(n.Text, c.visibleNames()))
}

func (c *compiler) isUnknownName(n *syntax.Node) bool {
	if n.Kind != "name" || n.IsBlank() || c.app != nil {
		return false
	}
	_, found := c.resolve(n)
	return !found && c.session.catalog.TypesNamed(n.Text) == nil
}

// explainUnknownPackage fails if there is more to say of a name before a dot than that it is undefined.
func (c *compiler) explainUnknownPackage(n *syntax.Node) {
	switch {
	case n.Text == "unsafe":
		panic(noUnsafe(n))
	case c.isInService() && !c.session.catalog.HasOwnPackages():
		panic(compileError(n, "undefined: %s (the app's packages have names only in a service from instructor build --service)", n.Text).
			Among(n.Text, c.visibleNames()))
	}
}

func noUnsafe(at *syntax.Node) *fault.Fault {
	return compileError(at, "package unsafe is part of the compiler, and not of the console").
		WithHint("reflect.TypeOf(x).Size() gives a size, and unexported fields need no unsafe here")
}

// resolve looks a name up. The console's newer names come last, so that they hide nothing.
func (c *compiler) resolve(n *syntax.Node) (operand, bool) {
	if c.app != nil {
		return c.resolveInApp(n)
	}
	x, found := c.resolveDeclared(n)
	switch {
	case !found && n.Text == readCSVName && c.session.catalog.TypesNamed(n.Text) == nil:
		return operand{mode: builtinMode, builtin: (*compiler).readCSV}, true
	case !found && n.Text == contextName:
		return statementContext, true
	case !found && n.Text == setFinderName:
		return operand{mode: builtinMode, builtin: (*compiler).setFinder}, true
	case !found && c.session.lateName != nil && c.session.catalog.TypesNamed(n.Text) == nil:
		if v, ok := c.session.lateName(n.Text); ok {
			return fixed(v), true
		}
	}
	if !found && n.Text == findAllName && c.session.catalog.TypesNamed(n.Text) == nil {
		return operand{mode: builtinMode, builtin: (*compiler).findAll}, true
	}
	return x, found
}

// resolveDeclared goes from the innermost scope outwards.
func (c *compiler) resolveDeclared(n *syntax.Node) (operand, bool) {
	app := c.session.catalog
	if b := c.bound(n.Text); b != nil {
		if b.isRuntimeTyped {
			return c.runtimeTypedVariable(b), true
		}
		return b.meaning, true
	}
	if local, ok := c.programLocal(n.Text); ok {
		return c.maskedLocal(local), true
	}
	if x, ok := c.session.lookup(n.Text); ok {
		return x, true
	}
	if slices.Contains(c.pendingNames, n.Text) {
		c.requireRuntime()
		c.flush(c.runtimeFrame)
		if x, ok := c.session.lookup(n.Text); ok {
			return x, true
		}
	}
	if value, ok := app.Exposed[n.Text]; ok {
		return c.exposed(n.Text, value), true
	}
	if home := c.home(); home != nil {
		if x, ok := member(n, home); ok {
			return x, true
		}
	}
	if c.stop != nil {
		if imported := app.Package(c.stop.Imports[n.Text]); imported != nil {
			return operand{mode: packageMode, packages: []*catalog.Package{imported}}, true
		}
	}
	if x, ok := universe[n.Text]; ok {
		return x, true
	}
	packages := app.PackagesNamed(n.Text)
	return operand{mode: packageMode, packages: packages}, packages != nil
}

func (c *compiler) visibleNames() []string {
	app := c.session.catalog
	names := slices.Concat(c.session.definedNames(), keys(app.Exposed), keys(universe), c.stop.names(), app.ImportNames(), []string{contextName, readCSVName, findAllName})
	for b := c.scope; b != nil; b = b.outer {
		names = append(names, b.name)
	}
	for name := range app.Finders {
		if len(app.TypesNamed(name)) == 1 {
			names = append(names, name)
		}
	}
	if home := c.home(); home != nil {
		names = append(names, home.Members()...)
	}
	for _, p := range app.Packages() {
		names = append(names, p.Name, app.Alias(p))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// qualified spells a named type so that it can be typed back in.
func (s *Session) qualified(t reflect.Type) string {
	if p := s.catalog.Package(t.PkgPath()); p != nil {
		return s.catalog.Alias(p) + "." + t.Name()
	}
	return t.String()
}

// onePackage chooses among packages of one name: the app's own package beats the standard library's.
func (c *compiler) onePackage(at *syntax.Node, packages []*catalog.Package) *catalog.Package {
	if len(packages) == 1 || packages[0].Origin != packages[1].Origin {
		return packages[0]
	}
	var choices []string
	for _, p := range packages {
		choices = append(choices, c.session.catalog.Alias(p)+" ("+p.Path+")")
	}
	panic(compileError(at, "%d packages are called %s", len(packages), packages[0].Name).
		WithHint("say which: %s", strings.Join(choices, ", ")))
}

// packageMember compiles pkg.Name. Of several packages with one name, those that lack the member drop out.
func (c *compiler) packageMember(n *syntax.Node, packages []*catalog.Package) (operand, bool) {
	if c.app != nil && len(packages) == 1 {
		return c.appMember(n, packages[0])
	}
	having := slices.DeleteFunc(slices.Clone(packages), func(p *catalog.Package) bool {
		_, ok := p.Lookup(n.Text)
		return !ok
	})
	if len(having) == 0 {
		return operand{}, false
	}
	x, found := member(n, c.onePackage(n.X, having))
	return c.standardStream(n, x), found
}

// member compiles the symbol of p that n.Text names.
func member(n *syntax.Node, p *catalog.Package) (operand, bool) {
	symbol, found := p.Lookup(n.Text)
	if !found {
		return operand{}, false
	}
	return memberOperand(symbol, p), true
}

func memberOperand(symbol catalog.Symbol, p *catalog.Package) operand {
	x := symbolOperand(symbol)
	if symbol.Kind == "func" {
		x = declaredFunction(x.value(nil), p, symbol.Name)
	} else if x.mode == genericMode {
		x.generic = &generic{pkg: p, name: symbol.Name}
	}
	x.symbol = &Symbol{Package: p.Path, Name: symbol.Name}
	return x
}

func symbolOperand(symbol catalog.Symbol) operand {
	switch value := reflect.ValueOf(symbol.Value); symbol.Kind {
	case "func":
		return fixed(value)
	case "var":
		variable := value.Elem()
		return sharedVariable(variable.Type(), nil, false, func(*frame) reflect.Value { return variable }).asVariable()
	case "const":
		return constantOf(value.Type(), constantFrom(value))
	case "type":
		return typeOperand(value.Type().Elem())
	case "generic":
		return operand{mode: genericMode}
	}
	return tabledConstant(symbol.Kind, symbol.Value)
}

func (c *compiler) exposed(name string, value reflect.Value) operand {
	if value.Kind() == reflect.Func {
		return declaredFunction(value, nil, name)
	}
	protection := c.session.catalog.Protections[name]
	return computed(value.Type(), func(f *frame) reflect.Value { return f.applyProtection(value, protection) })
}

func (c *compiler) importDeclaration(n *syntax.Node) {
	path := stringLiteral(n.X)
	p := c.session.catalog.Package(path)
	if path == "unsafe" {
		panic(noUnsafe(n.X))
	} else if p == nil {
		p = c.loadPackage(n.X, path)
	}
	name := *n
	if name.Text == "" {
		name.Text = p.Name
	}
	c.declareName(&name, operand{mode: packageMode, packages: []*catalog.Package{p}})
}
