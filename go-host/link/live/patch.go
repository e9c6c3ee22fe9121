package live

import (
	"context"
	"slices"
	"strings"
	"sync"

	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/process"
	"instructor/internal/syntax"
	"instructor/link/goroutine/runtimeg"
)

// patchParams have all that differs from the compiled program. src/protocol/live.ts documents the fields.
type patchParams struct {
	Declarations []*eval.Declaration `json:"declarations"`
	Replaced     []string            `json:"replaced"`
	Outdated     []outdatedLiteral   `json:"outdated"`
	Changed      []string            `json:"changed"`
	MustReachAll bool                `json:"mustReachAll"`
}

type outdatedLiteral struct {
	Key       string `json:"key"`
	Parent    string `json:"parent"`
	IsChanged bool   `json:"isChanged"`
	IsKept    bool   `json:"isKept"`
}

type patchReport struct {
	// If any of these three is set, nothing was applied.
	Failures   []eval.Failure `json:"failures,omitempty"`
	Unhooked   []string       `json:"unhooked,omitempty"`
	InUse      []string       `json:"inUse,omitempty"`
	AtStartUp  []string       `json:"atStartUp,omitempty"`
	Running    []string       `json:"running,omitempty"`
	InRequests []string       `json:"inRequests,omitempty"`
	Stubbed    []string       `json:"stubbed,omitempty"`
}

// An appliedEdit is swapped in whole, so no call sees only part of an edit.
type appliedEdit struct {
	console *live // the one that gets the notes
	changes map[*function]*change
	noted   sync.Map // the names of outdated literals, and the places of panics
}

// A change with no body is for a literal that the edit cannot reach.
type change struct{ body *eval.Body }

func (l *live) patch(ctx context.Context, params patchParams) (any, error) {
	for _, d := range params.Declarations {
		for _, n := range d.Nodes {
			if err := syntax.ValidateStatement(n); err != nil {
				return nil, err
			}
		}
	}
	l.mu.Lock()
	edit, changes, report := l.compile(ctx, params)
	if changes != nil {
		l.reportLimits(params.Changed, &report)
	}
	if changes == nil || params.MustReachAll && (report.AtStartUp != nil || report.Running != nil) {
		l.mu.Unlock()
		return report, nil
	}
	for fn := range changes {
		fn.hook.Observe(fn.observer)
	}
	edit.Apply()
	earlier := l.edit.Swap(&appliedEdit{console: l, changes: changes})
	l.mu.Unlock()
	for fn := range earlier.changes {
		l.updateHooks(fn)
	}
	return report, nil
}

// compile returns no changes if any part of the edit cannot be applied.
func (l *live) compile(ctx context.Context, params patchParams) (edit *eval.Edit, changes map[*function]*change, report patchReport) {
	if l.code == nil {
		l.code = eval.NewAppCode(l.Session)
		l.code.OnOutdated, l.code.OnUnwind = l.noteOutdated, l.notePanic
	}
	if edit, report.Failures = l.code.Compile(ctx, params.Declarations); edit == nil {
		return nil, nil, report
	}
	changes = map[*function]*change{}
	for _, key := range params.Replaced {
		fn, body := l.byKey[key], edit.Body(key)
		if fn == nil || body == nil || slices.ContainsFunc(body.Captures, func(name string) bool { return !slices.Contains(fn.Captures, name) }) {
			report.Unhooked = append(report.Unhooked, key)
		} else {
			changes[fn] = &change{body}
		}
	}
	for _, literal := range params.Outdated {
		parent := l.byKey[literal.Parent]
		if literal.IsChanged && parent != nil && (l.startUp[parent.hook] || literal.IsKept && parent.hook.FirstPC() != 0) {
			report.InUse = append(report.InUse, literal.Key)
		} else if fn := l.byKey[literal.Key]; fn != nil {
			changes[fn] = &change{}
		}
	}
	if report.Unhooked != nil || report.InUse != nil {
		return nil, nil, report
	}
	return edit, changes, report
}

// reportLimits says which of the changed functions have calls that the edit cannot reach.
func (l *live) reportLimits(keys []string, report *patchReport) {
	running := l.running()
	for _, key := range keys {
		fn := l.byKey[key]
		switch calls := running[fn]; {
		case calls.inBackground:
			report.Running = append(report.Running, key)
		case fn != nil && l.startUp[fn.hook]:
			report.AtStartUp = append(report.AtStartUp, key)
		case calls.inLiteral || !calls.inRequest && l.code.IsRunning(key):
			report.Running = append(report.Running, key)
		case calls.inRequest:
			report.InRequests = append(report.InRequests, key)
		}
		if fn != nil && (len(fn.stubs.all()) > 0 || fn.hook.IsSkipped()) {
			report.Stubbed = append(report.Stubbed, key)
		}
	}
}

// runningCalls says where a function is running.
type runningCalls struct {
	// inRequest is on a goroutine that serves a request. Such a call ends, and the next request gets the edit.
	inRequest    bool
	inBackground bool
	// inLiteral is a literal of the function's that has no hook, such as that of a go statement.
	inLiteral bool
}

// serverLoops are the functions that call a request's handler.
var serverLoops = []string{
	"net/http.serverHandler.ServeHTTP", "net/http.(*http2serverConn).runHandler",
	"golang.org/x/net/http2.(*serverConn).runHandler", "google.golang.org/grpc.(*Server).handleStream",
	"github.com/valyala/fasthttp.(*Server).serveConn",
}

func (l *live) running() map[*function]runningCalls {
	byName, running := map[string]*function{}, map[*function]runningCalls{}
	for _, fn := range l.functions {
		if name := fn.nameInStacks(); name != "" {
			byName[name] = fn
		}
	}
	for _, trace := range process.Traces() {
		isRequest := slices.ContainsFunc(trace.Frames, func(f fault.Frame) bool { return slices.Contains(serverLoops, f.Function) })
		for _, frame := range trace.Frames {
			name := frame.Function
			for byName[name] == nil && !fault.IsHost(name) && strings.Count(shortName(name), ".") > 1 {
				name = name[:strings.LastIndex(name, ".")]
			}
			fn := byName[name]
			if fn == nil || strings.Contains(frame.Function, ".gowrap") {
				continue
			}
			calls := running[fn]
			switch {
			case isRequest:
				calls.inRequest = true
			case name == frame.Function:
				calls.inBackground = true
			default:
				calls.inLiteral = true
			}
			running[fn] = calls
		}
	}
	return running
}

func (l *live) noteOutdated(name string) {
	if _, isNoted := l.edit.Load().noted.LoadOrStore(name, true); !isNoted {
		l.note("a restart makes it again", "%s was made before the edit, and has just run its old body", name)
	}
}

// notePanic tells the user which edited line a panic is leaving, since the stack that the app may print lacks that
// line. The note is sent at once and not queued, since the app may be about to die.
func (l *live) notePanic(at fault.Frame) {
	noted := &l.edit.Load().noted
	if _, isNoted := noted.Load(at); isNoted || !runtimeg.HasPanic(runtimeg.Current()) || fault.IsInStatement() {
		return
	}
	noted.Store(at, true)
	l.printer.notify("note", fault.Fault{Kind: fault.Note, Message: "a panic is leaving edited code", Frames: []fault.Frame{at}})
}
