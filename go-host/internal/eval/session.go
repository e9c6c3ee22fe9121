package eval

import (
	"context"
	"os"
	"reflect"
	"sync"
	"sync/atomic"

	"instructor/internal/carry"
	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A Session is one console's variables. Function literals may outlive their statement and run on any
// goroutine, so everything in it is safe for concurrent use.
type Session struct {
	sessionPolicy
	catalog         *catalog.Catalog
	notify          func(*fault.Fault)
	print           func(stream string, text []byte)
	supply          func(context.Context, LoadRequest) (LoadResult, error)
	around          func(work func())
	watchCall       func(context.Context, bool) (context.Context, func() bool)
	adopt           func(context.Context) func()
	allocationLimit allocationLimit
	scope           atomic.Pointer[Scope]
	process         process
	isApp           bool // it runs the app's edited code, and has no console
	lateName        func(name string) (reflect.Value, bool)

	mu           sync.Mutex
	names        map[string]operand     // variables, constants and imports
	finds        []findResult           // for :reload
	declarations map[string]declaration // also for :reload
	restored     carry.Pointers
	deferred     []postponed // until the session ends
	loaded       loaded

	running      atomic.Pointer[run]
	idle         *run         // stands in for running between statements
	calls        atomic.Int64 // function literals under way
	handoffs     sync.Map     // of a goroutine's id to *handoff
	handoffCount atomic.Int64
	finders      sync.Map // of a type's name to the catalog.Finder that :finder has set
	announced    sync.Map // the guessed finders and unused converters that the user has been told of
}

// Config is what a session works in.
type Config struct {
	Catalog *catalog.Catalog
	Guard   *Guard
	// Notify receives what the user should know but does not fail the statement.
	Notify func(*fault.Fault)
	// Print, if set, receives what fmt.Println and println would have written to this process's streams.
	Print func(stream string, text []byte)
	// Stdout, if set, opens what stands for os.Stdout in a statement. It may return nil.
	Stdout func() *os.File
	// LacksStdin asks for a note when a statement names os.Stdin.
	LacksStdin bool
	// Supply, if set, has the compiler make an instance or a package, and loads it.
	Supply func(context.Context, LoadRequest) (LoadResult, error)
	// Around, if set, runs each goroutine that a go statement starts.
	Around func(work func())
	// WatchCall, if set, follows the queries of this goroutine and of the context until done is called. Unless mayWrite, the
	// databases refuse what those would write. done reports whether the app has a database, and yet there was no query.
	WatchCall func(_ context.Context, mayWrite bool) (_ context.Context, done func() (skippedDatabase bool))
	// Adopt, if set, makes a function literal's queries the session's on any goroutine, such as a timer's. leave may be nil.
	Adopt func(madeIn context.Context) (leave func())
}

// NewSession returns a session with no variables.
func NewSession(in Config) *Session {
	s := &Session{
		catalog: in.Catalog, notify: in.Notify, print: in.Print, supply: in.Supply, around: in.Around, watchCall: in.WatchCall, adopt: in.Adopt,
		process: process{openStdout: in.Stdout, lacksStdin: in.LacksStdin},
		names:   map[string]operand{}, declarations: map[string]declaration{}, restored: carry.Pointers{},
		idle: &run{ctx: context.Background()},
	}
	if s.around == nil {
		s.around = func(work func()) { work() }
	}
	s.useGuard(in.Guard)
	return s
}

// RunOptions change how one statement runs.
type RunOptions struct {
	// Strict makes an error that a block drops fail the statement.
	Strict bool
	// OnProgress, if set, hears how far a long loop has got. turns is 0 if the total is not known.
	OnProgress func(turn, turns int64)
}

// Run executes a validated statement and returns the values to show. Cancelling ctx interrupts it.
// Calls receive ctx and may keep it, as a transaction does, so ctx should not be cancelled afterwards.
func (s *Session) Run(ctx context.Context, statement *syntax.Node, options RunOptions) ([]reflect.Value, *fault.Fault) {
	r := &run{ctx: ctx, RunOptions: options, start: statement.Start}
	defer s.finish(r)
	defer context.AfterFunc(ctx, func() { r.cancelled.Store(true) })()
	r.cancelled.Store(ctx.Err() != nil)
	s.running.Store(r)
	defer s.running.CompareAndSwap(r, nil)

	f := s.newFrame(r, 0)
	if failure := s.unwind(f, attempt(f, func(f *frame) flow {
		f.checkpoint(statement)
		c := s.newCompiler()
		c.root = statement
		c.statement(statement)
		return c.flush(f)
	})); failure != nil {
		if failure.fault.Span == nil {
			failure.fault.Span = &statement.Span
		}
		return nil, failure.fault
	}
	s.rememberFunction(statement)
	return r.results, nil
}

// Value runs a validated expression, and leaves _ as it is.
func (s *Session) Value(ctx context.Context, n *syntax.Node) (reflect.Value, *fault.Fault) {
	v, failed := s.ValueIn(ctx, n, s.Scope())
	if failed != nil {
		return v, failed
	}
	return reflectx.Copy(v), nil
}

// ValueIn is Value with the names of a scope. If the expression is a variable, the result is that variable and no copy.
func (s *Session) ValueIn(ctx context.Context, n *syntax.Node, scope *Scope) (v reflect.Value, failed *fault.Fault) {
	r := &run{ctx: ctx}
	defer context.AfterFunc(ctx, func() { r.cancelled.Store(true) })()
	if failure := attempt(s.newFrame(r, 0), func(f *frame) flow {
		c := s.newCompiler()
		c.runtimeFrame, c.stop = f, scope
		x := typed(c.value(n))
		c.flush(f)
		v = x.value(f)
		return next
	}); failure != nil {
		return v, failure.fault
	}
	return v, nil
}

// SetLateNames gives a meaning to names that nothing else has. Call it before any statement.
func (s *Session) SetLateNames(lookUp func(name string) (reflect.Value, bool)) { s.lateName = lookUp }

func (s *Session) finish(r *run) {
	if r.progress.stop != nil {
		r.progress.stop()
	}
	if count := r.droppedErrors.Load(); count > 1 {
		s.notify(fault.New(fault.Note, nil, "%d calls failed, and their errors were not checked", count))
	}
}

func (s *Session) current() *run {
	if r := s.running.Load(); r != nil {
		return r
	}
	return s.idle
}

// firstTime is true only the first time that it is asked about a topic.
func (s *Session) firstTime(topic any) bool {
	_, told := s.announced.LoadOrStore(topic, true)
	return !told
}

func (s *Session) lookup(name string) (operand, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	x, ok := s.names[name]
	return x, ok
}

func (s *Session) define(name string, x operand) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.names[name] = x
	delete(s.declarations, name)
}

func (s *Session) definedNames() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return keys(s.names)
}

func keys[V any](m map[string]V) []string {
	names := make([]string, 0, len(m))
	for name := range m {
		names = append(names, name)
	}
	return names
}

func (s *Session) variableValues() (values []reflect.Value) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, x := range s.names {
		if x.mode == variableMode {
			values = append(values, x.value(nil))
		}
	}
	return values
}
