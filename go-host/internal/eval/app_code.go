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

// A Declaration is a declaration of the app's that the evaluator is to run. go/types has accepted it.
// src/protocol/live.ts documents the fields.
type Declaration struct {
	Package             string            `json:"package"`
	File                string            `json:"file"`
	Imports             map[string]string `json:"imports"`
	DotImports          []string          `json:"dotImports"`
	SharesLoopVariables bool              `json:"sharesLoopVariables"`
	FirstLine           int               `json:"firstLine"`
	LineStarts          []int             `json:"lineStarts"`
	Added               []string          `json:"added"`
	Nodes               []*syntax.Node    `json:"nodes"`
	Functions           []FunctionName    `json:"functions"`
	Types               []LocalType       `json:"types"`
	Instances           []InstanceUse     `json:"instances"`

	// Stops is nil unless the program has a debugger.
	Stops FileStops `json:"-"`
}

// A FunctionName identifies a function of a declaration.
type FunctionName struct {
	Start    int      `json:"start"`
	Name     string   `json:"name"`
	Key      string   `json:"key"`
	Context  string   `json:"context"`
	Version  string   `json:"version"`
	Digest   string   `json:"digest"`
	Captures []string `json:"captures"`
	Hooks    []string `json:"hooks"`
	Outline  int      `json:"outline"`
	Sites    []Site   `json:"sites"`
}

// An InstanceUse says which instance go/types has inferred for the name of a generic.
type InstanceUse struct {
	End int    `json:"end"`
	ID  string `json:"id"`
}

// LineOf returns the line of a position in the declaration.
func (d *Declaration) LineOf(position int) int {
	following, _ := slices.BinarySearch(d.LineStarts, position+1)
	return d.FirstLine + following - 1
}

// AppCode holds the edited code of a process.
type AppCode struct {
	// OnOutdated is told of a function value that an earlier edit made, and that runs a body which the source no longer has.
	OnOutdated func(name string)
	// OnUnwind is told of each call that a panic or runtime.Goexit is leaving, and the line that it had reached.
	OnUnwind func(fault.Frame)

	console *Session
	session *Session
	types   map[string]reflect.Type // by LocalType.ID. Only Compile uses it
	current atomic.Pointer[Edit]
	running sync.Map // of a key to *atomic.Int64
	made    sync.Map // of a Version to *atomic.Bool
}

// NewAppCode returns an AppCode with no edit.
func NewAppCode(console *Session) *AppCode {
	code := &AppCode{console: console, session: newAppSession(console.catalog), types: map[string]reflect.Type{}}
	code.session.supply = console.supply
	code.current.Store(&Edit{})
	return code
}

// An Edit is all that differs from the compiled program, ready to run.
type Edit struct {
	// Removed has the names of the functions that the source no longer has, by package. Outdated has the versions of
	// earlier edits' functions that it no longer has. Set both before Apply.
	Removed  map[string][]string
	Outdated []string

	code     *AppCode
	bodies   map[string]*Body // by key
	byDigest map[string]*Body
	added    map[string]map[string]*addedName // by package
}

// An appScope is where a piece of the app's code stands.
type appScope struct {
	*Declaration
	edit      *Edit
	home      *catalog.Package
	enclosing *Body
	sites     *pendingSites // of the enclosing function
}

// A Failure is a declaration that the evaluator cannot run.
type Failure struct {
	Index int          `json:"index"`
	Fault *fault.Fault `json:"fault"`
}

// Compile changes nothing that the app can see. It returns either an edit or failures.
func (code *AppCode) Compile(ctx context.Context, declarations []*Declaration) (_ *Edit, failures []Failure) {
	code.session.running.Store(&run{ctx: ctx}) // for a plugin's build to be interrupted
	defer code.session.running.Store(nil)
	edit := &Edit{code: code, bodies: map[string]*Body{}, byDigest: map[string]*Body{}, added: map[string]map[string]*addedName{}}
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

// instanceAt returns the ID of the instance that a call's function stands for, if that is known. scope may be nil.
func (scope *appScope) instanceAt(callee *syntax.Node) string {
	if callee = callee.Unparen(); callee.Kind == "index" || callee.Kind == "instance" {
		callee = callee.X.Unparen()
	}
	for i := 0; scope != nil && i < len(scope.Instances); i++ {
		if scope.Instances[i].End == callee.End {
			return scope.Instances[i].ID
		}
	}
	return ""
}

// Body returns the function that has a key, or nil.
func (edit *Edit) Body(key string) *Body { return edit.bodies[key] }

// Apply makes this the current edit, and gives its names to the console.
func (edit *Edit) Apply() {
	earlier := edit.code.current.Swap(edit)
	for _, path := range slices.Concat(keys(earlier.added), keys(earlier.Removed), keys(edit.added), keys(edit.Removed)) {
		names := catalog.EditedNames{Removed: edit.Removed[path]}
		for name, added := range edit.added[path] {
			names.Added = append(names.Added, added.symbol(name))
		}
		if p := edit.code.session.catalog.Package(path); p != nil {
			p.SetEdited(names)
		}
	}
}

// IsRunning reports whether a call of an edited function is under way.
func (code *AppCode) IsRunning(key string) bool {
	return entryOf[atomic.Int64](&code.running, key).Load() > 0
}

// HasMade reports whether edited code has made a function value from a version of a function.
func (code *AppCode) HasMade(version string) bool {
	return entryOf[atomic.Bool](&code.made, version).Load()
}

func entryOf[T any](table *sync.Map, key string) *T {
	entry, _ := table.LoadOrStore(key, new(T))
	return entry.(*T)
}
