package eval

import (
	"cmp"
	"go/constant"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// maxKeys bounds the keys of a map that are offered for completion.
const maxKeys = 500

// maxDecorators ends the search for a method's implementation in a value that wraps itself.
const maxDecorators = 100

// Facts are what can be said of an expression without running it.
type Facts struct {
	Member
	Underlying string   `json:"underlying,omitempty"` // the kind of a named type
	Holds      string   `json:"holds,omitempty"`      // the type inside an interface
	Symbol     *Symbol  `json:"symbol,omitempty"`     // where the expression is declared
	TypeSymbol *Symbol  `json:"typeSymbol,omitempty"` // where its type is declared
	Members    []Member `json:"members"`
	Keys       []string `json:"keys,omitempty"` // of a map, as literals
}

// A Member is a name that can be typed, alone or after a dot.
type Member struct {
	Name string `json:"name"`
	// Kind is one of package, type, const, var, func, generic, builtin, method, field and value.
	Kind  string `json:"kind"`
	Type  string `json:"type"`            // for a package, its import path
	Value string `json:"value,omitempty"` // of a constant

	Predeclared bool `json:"predeclared,omitempty"`
	Promoted    bool `json:"promoted,omitempty"` // a field of an embedded struct
}

// Inspect compiles a validated expression and says what it is. None of the app's code runs.
func (s *Session) Inspect(n *syntax.Node) (facts Facts, failed *fault.Fault) {
	if failure := attempt(s.newFrame(s.idle, 0), func(f *frame) flow {
		c := s.newCompiler()
		c.runtimeFrame, c.inspecting = f, true
		facts = c.facts(c.expression(n))
		return next
	}); failure != nil {
		return facts, failure.fault
	}
	return facts, nil
}

// CheckOnlyReads fails unless a validated expression neither calls a function, nor receives, nor changes anything.
func (s *Session) CheckOnlyReads(n *syntax.Node) *fault.Fault {
	c := s.newCompiler()
	failure := attempt(s.newFrame(s.idle, 0), func(f *frame) flow {
		c.runtimeFrame, c.inspecting = f, true
		c.value(n)
		return next
	})
	if c.hasEffects {
		return fault.New(fault.Refused, n, "%s was not evaluated, since that could change something", n).
			WithHint("a watch or the console can evaluate it")
	} else if failure != nil {
		return failure.fault
	}
	return nil
}

func (c *compiler) facts(x operand) Facts {
	if x.mode == packageMode {
		p := c.onePackage(x.node, x.packages)
		x.packages = []*catalog.Package{p}
		return Facts{Member: summary(p.Name, x), Symbol: &Symbol{Package: p.Path}, Members: packageMembers(p)}
	}
	facts := Facts{Member: summary(x.node.String(), x), Members: []Member{}}
	if x.node.Unparen().Kind != "call" {
		facts.Symbol = x.symbol
	} else if facts.Kind == "func" {
		facts.Kind = "value"
	}
	if x.mode == resultsMode && len(x.results) == 2 && endsInError(x.results) {
		x = x.results[0]
	}
	if x.typ == nil || x.untyped {
		return facts
	}
	if x.mode != typeMode && !c.hasEffects && !x.isSecret {
		// A nil pointer or a bad index on the way only means that there is nothing to look at.
		attempt(c.runtimeFrame, func(*frame) flow {
			if x.kind() == reflect.Interface {
				x = c.concrete(x)
				facts.Holds = x.typeName()
			}
			if table := c.container(x); table.kind() == reflect.Map {
				facts.Keys = c.session.keyLiterals(c.runtimeFrame, c.peek(table))
			}
			return next
		})
	}
	if t := reflectx.Indirect(x.typ); t.PkgPath() != "" {
		name, _, _ := strings.Cut(t.Name(), "[")
		facts.TypeSymbol, facts.Underlying = &Symbol{Package: t.PkgPath(), Name: name}, t.Kind().String()
	}
	facts.Members = c.session.members(x.typ)
	if symbol := facts.Symbol; symbol != nil && symbol.Receiver != "" {
		facts.Kind = "field"
		if x.mode == valueMode && x.kind() == reflect.Func {
			facts.Kind = "method"
		}
	}
	return facts
}

// implementationOf names the method that x.Name would really run, where an interface on the way holds a
// value that can be looked at.
func (c *compiler) implementationOf(x operand, n *syntax.Node) (symbol *Symbol) {
	if c.hasEffects || x.isSecret {
		return nil
	}
	symbol = c.promotedSymbol(x.typ, n.Text)
	attempt(c.runtimeFrame, func(*frame) flow {
		for range maxDecorators {
			if x.kind() == reflect.Interface {
				x = c.concrete(x)
				symbol = cmp.Or(c.promotedSymbol(x.typ, n.Text), symbolOf(x.typ, n.Text), symbol)
			}
			i, isPromoted := reflectx.PromotedFrom(reflectx.Indirect(x.typ), n.Text)
			if !isPromoted {
				break
			}
			x = c.follow(x, []int{i})
		}
		return next
	})
	return symbol
}

// promotedSymbol names the method of an embedded type that t has as its own, or returns nil.
func (c *compiler) promotedSymbol(t reflect.Type, name string) (symbol *Symbol) {
	for _, level := range embeddings(t) {
		for _, e := range level {
			if _, isDeclared := c.session.catalog.HiddenMethod(e.typ, name); isDeclared {
				return symbolOf(e.typ, name)
			}
		}
	}
	for t = reflectx.Indirect(t); ; symbol = symbolOf(t, name) {
		i, isPromoted := reflectx.PromotedFrom(t, name)
		if !isPromoted {
			return symbol
		}
		t = reflectx.Indirect(t.Field(i).Type)
	}
}

func summary(name string, x operand) Member {
	m := Member{Name: name, Kind: "value"}
	switch x.mode {
	case packageMode:
		return Member{Name: name, Kind: "package", Type: x.packages[0].Path}
	case builtinMode:
		return Member{Name: name, Kind: "builtin"}
	case genericMode:
		return Member{Name: name, Kind: "generic"}
	case resultsMode:
		var types []string
		for _, result := range x.results {
			types = append(types, result.typeName())
		}
		m.Type = "(" + strings.Join(types, ", ") + ")"
		return m
	case typeMode:
		m.Kind = "type"
	case variableMode:
		m.Kind = "var"
	case constantMode:
		m.Kind, m.Value = "const", x.constant.String()
		if x.constant.Kind() == constant.Float {
			nearest, _ := constant.Float64Val(x.constant)
			m.Value = strconv.FormatFloat(nearest, 'g', -1, 64)
		}
	case valueMode:
		if x.kind() == reflect.Func {
			m.Kind = "func"
		}
	}
	m.Type = x.typeName()
	return m
}

func packageMembers(p *catalog.Package) []Member {
	members := []Member{}
	for _, name := range p.Members() {
		x, _ := member(&syntax.Node{Text: name}, p)
		members = append(members, summary(name, x))
	}
	return members
}

// members lists the fields and methods of t, promoted ones included, in the order of declaration.
func (s *Session) members(t reflect.Type) []Member {
	members := []Member{}
	seen := map[string]bool{"_": true}
	add := func(name, kind string, t reflect.Type, promoted bool) {
		if !seen[name] {
			seen[name] = true
			members = append(members, Member{Name: name, Kind: kind, Type: reflectx.Name(t), Promoted: promoted})
		}
	}
	receiver := reflectx.Indirect(t)
	if receiver.Kind() != reflect.Interface {
		receiver = reflect.PointerTo(receiver)
	}
	for i := range receiver.NumMethod() {
		add(receiver.Method(i).Name, "method", methodType(receiver, receiver.Method(i)), false)
	}
	for _, level := range embeddings(t) {
		for _, e := range level {
			for _, name := range s.catalog.HiddenMethods(e.typ) {
				fn, _ := s.catalog.HiddenMethod(e.typ, name)
				add(name, "method", withoutReceiver(fn.Type()), false)
			}
			for _, name := range s.catalog.GenericMethods(e.typ) {
				if !seen[name] {
					seen[name], members = true, append(members, Member{Name: name, Kind: "method", Type: "func[…](…)"})
				}
			}
			for i := 0; e.typ.Kind() == reflect.Struct && i < e.typ.NumField(); i++ {
				add(e.typ.Field(i).Name, "field", e.typ.Field(i).Type, e.path != nil)
			}
		}
	}
	return members
}

func (s *Session) isField(t reflect.Type, name string) bool {
	return slices.ContainsFunc(s.members(t), func(m Member) bool { return m.Name == name && m.Kind == "field" })
}

// keyLiterals fails if the map cannot be read.
func (s *Session) keyLiterals(f *frame, table reflect.Value) (literals []string) {
	f.rangeMap(nil, table, func(key, _ reflect.Value) bool {
		if key.Kind() == reflect.Interface && !key.IsNil() {
			key = key.Elem()
		}
		if !is(key.Type(), integers|stringClass) {
			return false
		}
		literals = append(literals, constantFrom(s.maskedForDisplay(key)).ExactString())
		return len(literals) < maxKeys
	})
	slices.Sort(literals)
	return literals
}

// Variables lists what has been declared at the console.
func (s *Session) Variables() []Member {
	members := []Member{}
	for _, name := range s.definedNames() {
		x, _ := s.lookup(name)
		members = append(members, summary(name, x))
	}
	slices.SortFunc(members, func(a, b Member) int { return cmp.Compare(a.Name, b.Name) })
	return members
}

// Names lists every name that can stand alone.
func (s *Session) Names() []Member {
	c := s.newCompiler()
	members := []Member{}
	for _, name := range c.visibleNames() {
		x, isBound := c.resolve(&syntax.Node{Kind: "name", Text: name})
		if !isBound {
			types := s.catalog.TypesNamed(name)
			if len(types) != 1 {
				continue
			}
			x = typeOperand(types[0])
		}
		m := summary(name, x)
		builtIn, inUniverse := universe[name]
		m.Predeclared = inUniverse && x.mode == builtIn.mode && x.symbol == nil || c.isPredeclaredContext(&syntax.Node{Text: name}) || x.mode == builtinMode
		members = append(members, m)
	}
	return members
}
