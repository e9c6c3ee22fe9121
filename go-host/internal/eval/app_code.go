package eval

import (
	"context"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// A Declaration is a declaration of the app's that has been edited or added. go/types has accepted it.
// src/protocol/live.ts documents the fields.
type Declaration struct {
	Package             string            `json:"package"`
	File                string            `json:"file"`
	Imports             map[string]string `json:"imports"`
	DotImports          []string          `json:"dotImports"`
	SharesLoopVariables bool              `json:"sharesLoopVariables"`
	LocalTypes          string            `json:"localTypes"`
	FirstLine           int               `json:"firstLine"`
	LineStarts          []int             `json:"lineStarts"`
	Added               []string          `json:"added"`
	Nodes               []*syntax.Node    `json:"nodes"`
	Functions           []FunctionName    `json:"functions"`
}

// A FunctionName identifies a function of a declaration.
type FunctionName struct {
	Start    int      `json:"start"`
	Name     string   `json:"name"`
	Key      string   `json:"key"`
	Captures []string `json:"captures"`
}

func (d *Declaration) lineOf(position int) int {
	following, _ := slices.BinarySearch(d.LineStarts, position+1)
	return d.FirstLine + following - 1
}

// AppCode holds the edited code of a process.
type AppCode struct {
	// OnOutdated is told of a function value that an earlier edit made, and that must run with that edit's body.
	OnOutdated func(name string)
	// OnUnwind is told of each call that a panic or runtime.Goexit is leaving, and the line that it had reached.
	OnUnwind func(fault.Frame)

	console *Session
	session *Session
	types   map[typeKey]reflect.Type // only Compile uses it
	current atomic.Pointer[Edit]
	running sync.Map // of a key to *atomic.Int64
}

// NewAppCode returns an AppCode with no edit.
func NewAppCode(console *Session) *AppCode {
	code := &AppCode{console: console, session: newAppSession(console.catalog), types: map[typeKey]reflect.Type{}}
	code.session.supply = console.supply
	code.current.Store(&Edit{})
	return code
}

// An Edit is all that differs from the compiled program, ready to run.
type Edit struct {
	code   *AppCode
	bodies map[string]*Body
	added  map[string]map[string]*addedName // by package
}

// An addedName is a new function or constant. It is compiled when first needed, since declarations may come in any order.
type addedName struct {
	scope   *appScope
	meaning *operand
}

// An appScope is where a piece of the app's code stands.
type appScope struct {
	*Declaration
	edit      *Edit
	home      *catalog.Package
	enclosing *Body
}

// A Failure is a declaration that the evaluator cannot run.
type Failure struct {
	Index int          `json:"index"`
	Fault *fault.Fault `json:"fault"`
}

// Compile changes nothing. It returns either an edit or failures.
func (code *AppCode) Compile(ctx context.Context, declarations []*Declaration) (_ *Edit, failures []Failure) {
	code.session.running.Store(&run{ctx: ctx}) // for a plugin's build to be interrupted
	defer code.session.running.Store(nil)
	edit := &Edit{code: code, bodies: map[string]*Body{}, added: map[string]map[string]*addedName{}}
	var scopes []*appScope
	for i, d := range declarations {
		scope := &appScope{Declaration: d, edit: edit, home: code.session.catalog.Package(d.Package)}
		if scope.home == nil {
			return nil, []Failure{{i, compileError(nil, "its package has not been initialised")}}
		} else if edit.added[d.Package] == nil {
			edit.added[d.Package] = map[string]*addedName{}
		}
		for _, name := range d.Added {
			edit.added[d.Package][name] = &addedName{scope: scope}
		}
		scopes = append(scopes, scope)
	}
	for i, scope := range scopes {
		if failure := attempt(code.session.newFrame(code.session.idle, 0), func(*frame) flow {
			scope.compile()
			return next
		}); failure != nil {
			failures = append(failures, Failure{i, failure.fault})
		}
	}
	if failures != nil {
		return nil, failures
	}
	return edit, nil
}

func (scope *appScope) newCompiler() *compiler {
	c := scope.edit.code.session.newCompiler()
	c.app, c.depth = scope, 1
	return c
}

func (scope *appScope) compile() {
	for _, name := range scope.Added {
		scope.edit.added[scope.Package][name].resolve(name)
	}
	for _, n := range scope.Nodes {
		if n.Kind == "expression" {
			scope.newCompiler().value(n.X)
		}
	}
}

func (a *addedName) resolve(name string) operand {
	if a.meaning != nil {
		return *a.meaning
	}
	c := a.scope.newCompiler()
	if n := a.scope.Nodes[0]; n.Kind == "expression" {
		x := fixed(a.scope.bodyOf(n.X).asFunc(c.funcType(n.X.Type), nil))
		a.meaning = &x
		return x
	}
	c.constDeclaration(a.scope.Nodes[slices.IndexFunc(a.scope.Nodes, func(n *syntax.Node) bool { return slices.ContainsFunc(n.List, isName(name)) })])
	a.meaning = &c.bound(name).meaning
	return *a.meaning
}

// Body returns the function that has a key, or nil.
func (edit *Edit) Body(key string) *Body { return edit.bodies[key] }

// Apply makes this the current edit, and gives its new names to the console.
func (edit *Edit) Apply() {
	for path := range edit.code.current.Swap(edit).added {
		edit.code.session.catalog.Package(path).SetAdded(nil)
	}
	for path, names := range edit.added {
		var symbols []catalog.Symbol
		for name, added := range names {
			symbols = append(symbols, symbolFor(name, *added.meaning))
		}
		edit.code.session.catalog.Package(path).SetAdded(symbols)
	}
}

// symbolFor is the inverse of symbolOperand, for a function or a constant.
func symbolFor(name string, x operand) catalog.Symbol {
	switch {
	case x.kind() == reflect.Func:
		return catalog.Symbol{Kind: "func", Name: name, Value: x.value(nil).Interface()}
	case !x.untyped:
		return catalog.Symbol{Kind: "const", Name: name, Value: x.value(nil).Interface()}
	case x.is(reals):
		return catalog.Symbol{Kind: x.typeName(), Name: name, Value: x.constant.ExactString()}
	}
	return catalog.Symbol{Kind: x.typeName(), Name: name, Value: typed(x).value(nil).Interface()}
}

// IsRunning reports whether a call of an edited function is under way.
func (code *AppCode) IsRunning(key string) bool { return code.callsOf(key).Load() > 0 }

func (code *AppCode) callsOf(key string) *atomic.Int64 {
	count, _ := code.running.LoadOrStore(key, new(atomic.Int64))
	return count.(*atomic.Int64)
}
