// Package live decides what a call does once its function's hook is on. Only the build of a local console links this
// package, and src/protocol/live.ts has its requests.
//
//	The model    functions.go (the hooks), variables.go, call.go (one call), hooked_call.go, ended.go (its values),
//	             per_console.go
//	Changing     patch.go, added.go, running.go (what an edit cannot reach), stub.go
//	Watching     trace.go, printer.go, kept.go (calls), replay.go, handlers.go
//	:calls       tree.go, tree_outbound.go and redis.go (what leaves the process), tree_report.go
//
// A call runs on the app's goroutine, so that path takes no lock that the console could hold, and waits for nothing.
package live

import (
	"context"
	"encoding/json"
	"reflect"
	"sync"
	"sync/atomic"

	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/serve"
	"instructor/link/live/hook"
	"instructor/link/outbound"
)

func init() { serve.LinkedLive = open }

// A live is one console's part. Under `instructor dev` several consoles share the hooks.
type live struct {
	serve.LiveHost
	*hooks
	methods       map[string]method
	printer       *printer
	kept          keptCalls
	tree          atomic.Pointer[tree]
	replay        atomic.Pointer[reflect.Value]
	isStepping    atomic.Bool
	variableWatch sync.Once
}

// hooks has the app's functions, and the edit that they run.
type hooks struct {
	edit      atomic.Pointer[appliedEdit]
	openTrees atomic.Int64
	steppers  atomic.Int64 // the consoles whose isStepping is set

	mu         sync.Mutex // guards the fields below, and changes to hooks
	code       *eval.AppCode
	functions  []*function
	variables  []*function // those of functions that are variables
	byKey      map[string]*function
	lastFile   *hook.File
	hasStarted bool
	startUp    map[*hook.Hook]bool // the hooks whose functions were called during start-up
}

// processHooks are those of the session that started the process.
var processHooks atomic.Pointer[hooks]

type method = func(context.Context, json.RawMessage) (any, error)

func open(host serve.LiveHost) serve.Live {
	l := &live{LiveHost: host, hooks: processHooks.Load(), printer: newPrinter(host)}
	if !host.SharesProcess {
		l.hooks = &hooks{byKey: map[string]*function{}}
		l.edit.Store(&appliedEdit{})
		processHooks.Store(l.hooks)
	}
	l.methods = map[string]method{
		"functions": withParams(l, l.list), "patch": withParams(l, l.patch), "watchCalls": withParams(l, l.watchCalls),
		"stub": withParams(l, l.stub), "unstub": withParams(l, l.unstub),
		"trace": withParams(l, l.trace), "untrace": withParams(l, l.untrace), "replay": withParams(l, l.prepareReplay),
		"calls.begin": withParams(l, l.beginTree), "calls.end": withParams(l, l.endTree),
	}
	host.Session.SetLateNames(l.lookUp)
	return l
}

// withParams holds no lock while a method runs, since a method may run the user's code, and be abandoned.
func withParams[P any](l *live, handle func(context.Context, P) (any, error)) method {
	return func(ctx context.Context, raw json.RawMessage) (any, error) {
		var params P
		if err := json.Unmarshal(raw, &params); err != nil {
			return nil, err
		}
		l.readDescriptions()
		return handle(ctx, params)
	}
}

// Method runs on the server's goroutine, which is in no synctest bubble and has no tag for the printer to inherit.
func (l *live) Method(name string) method {
	if l.methods[name] != nil {
		l.printer.start()
	}
	return l.methods[name]
}

func (l *live) EndStartUp() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.hasStarted {
		return
	}
	l.hasStarted, l.startUp = true, map[*hook.Hook]bool{}
	for file := hook.Last(); file != nil; file = file.Previous {
		for i := range file.Hooks {
			if h := &file.Hooks[i]; h.FirstPC() != 0 {
				l.startUp[h] = true
			}
		}
	}
}

func (l *live) Flush() {
	l.checkVariables()
	l.printer.flush()
}

// Close leaves the stubs in place if the process is about to end, so that the app sends nothing as it shuts down.
func (l *live) Close() {
	l.printer.close()
	if t := l.takeTree(); t != nil {
		outbound.Unwatch(&t.traffic)
	}
	l.setStepping(false)
	functions := l.all()
	for _, fn := range functions {
		if fn.traces.remove(fn.traces.of(l)); l.SharesProcess {
			fn.stubs.remove(fn.stubs.of(l))
		}
	}
	l.updateHooks(functions...)
}

func (l *live) lookUp(name string) (reflect.Value, bool) {
	if replay := l.replay.Load(); name == "instructor_replay" && replay != nil {
		return *replay, true
	} else if name == "calls" {
		return l.kept.list()
	}
	return reflect.Value{}, false
}

func (l *live) note(hint, format string, args ...any) {
	l.printer.note(fault.New(fault.Note, nil, format, args...).WithHint("%s", hint))
}

func refusal(format string, args ...any) *fault.Fault {
	return fault.New(fault.Refused, nil, format, args...)
}
