package eval

import (
	"context"
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"sync"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A LoadRequest is something that is not in the program. src/protocol/on-demand.ts documents it, and LoadResult.
type LoadRequest struct {
	Kind      string     `json:"kind"`
	Path      string     `json:"path,omitempty"`
	Name      string     `json:"name,omitempty"`
	Receiver  string     `json:"receiver,omitempty"`
	Member    string     `json:"member,omitempty"`
	Types     []string   `json:"types,omitempty"`
	Arguments []Argument `json:"arguments,omitempty"`
	Spread    bool       `json:"spread,omitempty"`
	Target    string     `json:"target,omitempty"`
	Options   []string   `json:"options,omitempty"`
	Next      int        `json:"next,omitempty"`
}

// An Argument is a value of some type, or else a piece of source.
type Argument struct {
	Type string `json:"type,omitempty"`
	Text string `json:"text,omitempty"`
}

// A LoadResult answers a LoadRequest.
type LoadResult struct {
	Plugin         string  `json:"plugin"`
	Path           string  `json:"path"`
	Name           string  `json:"name"`
	Error          string  `json:"error"`
	Hint           string  `json:"hint"`
	Argument       *int    `json:"argument"`
	CSV            CSVPage `json:"csv"`
	IsForNextBuild bool    `json:"isForNextBuild"`

	Symbols []catalog.Symbol `json:"-"`
}

// loaded holds the plugins that this session has opened. The catalog is left alone, since it has no lock.
type loaded struct {
	mu        sync.Mutex
	answers   map[string]LoadResult // by their requests, as JSON
	instances map[string][]catalog.Symbol
	packages  []*catalog.Package
}

// A use is where a generic stands: in a call, for a function of some type, or else alone.
type use struct {
	isCall, spread bool
	args           []operand
	target         reflect.Type
}

// obtain asks the console for something, once. It returns false if this session cannot ask.
func (c *compiler) obtain(at *syntax.Node, need LoadRequest) (LoadResult, bool) {
	s, l := c.session, &c.session.loaded
	key, _ := json.Marshal(need)
	l.mu.Lock()
	supplied, isKnown := l.answers[string(key)]
	l.mu.Unlock()
	if isKnown || s.supply == nil || c.inspecting || !c.mayLoad() {
		return supplied, isKnown
	}

	ctx := context.Background()
	if r := s.running.Load(); r != nil {
		ctx = r.ctx
	}
	supplied, err := s.supply(ctx, need)
	if err != nil {
		panic(fault.New(fault.Interrupted, at, "%v", err))
	} else if supplied.Error != "" {
		return supplied, true
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.answers == nil {
		l.answers, l.instances = map[string]LoadResult{}, map[string][]catalog.Symbol{}
	}
	l.answers[string(key)] = supplied
	if supplied.Path != "" {
		l.packages = append(l.packages, &catalog.Package{Path: supplied.Path, Name: supplied.Name, Origin: catalog.Imported, Symbols: supplied.Symbols})
		return supplied, true
	}
	for _, row := range supplied.Symbols {
		l.instances[row.Name] = append(l.instances[row.Name], row)
	}
	return supplied, true
}

func (s LoadResult) failure(at *syntax.Node) *fault.Fault {
	return compileError(at, "%s", s.Error).WithHint("%s", s.Hint)
}

// cannotLoad says why this session has no compiler to ask, and what to do instead.
func (c *compiler) cannotLoad(at *syntax.Node, what, otherwise string) *fault.Fault {
	f := compileError(at, "%s is not in this program", what)
	switch {
	case c.inspecting && c.session.supply != nil:
		return f.WithHint("running it as a statement compiles it")
	case c.isInService():
		return f.WithHint("a running service never loads code; one from instructor build --service has all that its own source uses")
	case !c.mayLoad():
		return f.WithHint("a read-only session loads no code; %s", otherwise)
	}
	return f.WithHint("a deployed sidecar loads no code; %s", otherwise)
}

func (c *compiler) knownInstance(g *generic, fits func(catalog.Instance) bool) (catalog.Instance, bool) {
	l := &c.session.loaded
	l.mu.Lock()
	rows := slices.Concat(c.session.catalog.Instances(g.key()), l.instances[g.key()])
	l.mu.Unlock()
	for _, row := range rows {
		if instance, isOwn := g.asCalled(catalog.InstanceOf(row)); isOwn && g.startsWithExplicit(instance) && fits(instance) {
			return instance, true
		}
	}
	return catalog.Instance{}, false
}

// instanceOf finds an instance that fits, or else has the compiler make the instance.
func (c *compiler) instanceOf(at *syntax.Node, g *generic, u use, fits func(catalog.Instance) bool) catalog.Instance {
	if instance, ok := c.knownInstance(g, fits); ok {
		return instance
	} else if c.app != nil {
		panic(compileError(at, "this instance of %s is not in the running program", g.name))
	}
	supplied, canAsk := c.obtain(at, g.need(at, u))
	if !canAsk {
		panic(c.cannotLoad(at, "this instance of "+g.name, "use it in the app's source, as in var _ = "+g.name+"[int]"))
	}
	if i := slices.IndexFunc(supplied.Symbols, func(row catalog.Symbol) bool { return row.Name == g.key() }); i >= 0 {
		instance, _ := g.asCalled(catalog.InstanceOf(supplied.Symbols[i]))
		return instance
	}
	if supplied.IsForNextBuild {
		c.askForOtherInstances(at)
	}
	if i := supplied.Argument; i != nil && *i < len(u.args) {
		at = u.args[*i].node
	}
	supplied.Error = regexp.MustCompile(`instructor_argument\d+`).ReplaceAllStringFunc(supplied.Error, func(name string) string {
		i, _ := strconv.Atoi(name[len("instructor_argument"):])
		return u.args[i].node.String()
	})
	panic(supplied.failure(at))
}

// askForOtherInstances compiles the statement's later calls, as far as their names are in scope, so that one new build has them all.
func (c *compiler) askForOtherInstances(failed *syntax.Node) {
	root := c.root
	if root == nil {
		return
	}
	root.Walk(func(n *syntax.Node) {
		if n.Start < failed.End || n.Kind != "call" {
			return
		}
		defer func() { _ = recover() }()
		other := *c
		other.root, other.runtimeFrame, other.steps, other.slots = nil, nil, nil, new(int)
		other.call(n)
	})
}

func (g *generic) need(at *syntax.Node, u use) LoadRequest {
	spell := func(t reflect.Type) string {
		text, err := reflectx.Spell(t)
		if err != nil {
			panic(compileError(at, "%v", err))
		}
		return text
	}
	need := LoadRequest{Kind: "instance", Path: g.pkg.Path, Name: g.name, Spread: u.spread}
	if g.bound != nil {
		need.Receiver = "[1]" + spell(g.receiver) + "{}[0]"
	} else if g.receiver != nil {
		need.Receiver = spell(g.receiver)
	}
	for _, t := range g.explicit {
		need.Types = append(need.Types, spell(t))
	}
	if u.target != nil {
		need.Kind, need.Target = "assignment", spell(u.target)
	} else if u.isCall {
		need.Kind = "call"
	}
	for _, arg := range u.args {
		var argument Argument
		switch {
		case arg.mode == nilMode:
			argument.Text = "nil"
		case arg.mode == genericMode:
			argument.Text = reflectx.Qualified(genericOf(arg).pkg.Path, arg.generic.name)
		case arg.untyped:
			argument.Text = untypedExample(arg)
		default:
			argument.Type = spell(arg.typ)
		}
		need.Arguments = append(need.Arguments, argument)
	}
	return need
}

func (l *loaded) packageWhere(matches func(*catalog.Package) bool) *catalog.Package {
	l.mu.Lock()
	defer l.mu.Unlock()
	if i := slices.IndexFunc(l.packages, matches); i >= 0 {
		return l.packages[i]
	}
	return nil
}

func (c *compiler) loadPackage(at *syntax.Node, path string) *catalog.Package {
	isIt := func(p *catalog.Package) bool { return p.Path == path }
	if c.session.loaded.packageWhere(isIt) == nil {
		if supplied, canAsk := c.obtain(at, LoadRequest{Kind: "import", Path: path}); !canAsk {
			panic(c.cannotLoad(at, "package "+path, "--import "+path+" builds it in"))
		} else if supplied.Error != "" {
			panic(supplied.failure(at))
		}
	}
	return c.session.loaded.packageWhere(isIt)
}

// standardMember compiles name.Member from a standard package that is not linked. linked are the packages
// of that name which lack the member.
func (c *compiler) standardMember(n *syntax.Node, linked []*catalog.Package) (operand, bool) {
	if n.X.Kind != "name" || len(linked) > 0 && linked[0].Name != n.X.Text {
		return operand{}, false
	}
	hasIt := func(p *catalog.Package) bool {
		_, ok := p.Lookup(n.Text)
		return ok && p.Name == n.X.Text
	}
	if c.session.loaded.packageWhere(hasIt) == nil {
		if supplied, _ := c.obtain(n, LoadRequest{Kind: "standard", Name: n.X.Text, Member: n.Text}); supplied.Error != "" {
			panic(supplied.failure(n))
		}
	}
	if p := c.session.loaded.packageWhere(hasIt); p != nil {
		return member(n, p)
	}
	return operand{}, false
}
