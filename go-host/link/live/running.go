package live

import (
	"slices"
	"strings"

	"instructor/internal/fault"
	"instructor/internal/process"
)

// reportLimits says which of the changed functions have calls that the edit cannot reach.
func (l *live) reportLimits(params patchParams, report *patchReport) {
	running := l.running()
	for _, key := range params.Changed {
		fn := l.byKey[key]
		switch calls := running[fn]; {
		case calls.inBackground:
			report.Running = append(report.Running, key)
		case fn != nil && l.startUp[fn.hook] && !params.IsAccepted:
			report.AtStartUp = append(report.AtStartUp, key)
		case calls.inLiteral || !calls.inRequest && l.code.IsRunning(key):
			report.Running = append(report.Running, key)
		case calls.inRequest:
			report.InRequests = append(report.InRequests, key)
		}
		if fn != nil && fn.isStubbedOrSkipped() {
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
