package serve

import (
	"encoding/json"
	"reflect"

	"instructor/internal/eval"
	"instructor/internal/syntax"
)

// An Extension adds to the protocol, as the debugger and boot do.
type Extension struct {
	// Attach is called before the host says hello.
	Attach  func(Host)
	Methods map[string]ExtensionMethod
	Actions map[string]Action
	// Receivers take notifications from the console at once, even while a statement runs.
	Receivers map[string]ExtensionReceiver
	// Around, if set, runs each piece of the app's code that the console asks for.
	Around func(work func())
	// Stopped, if set, returns a channel that is closed while the app is at a stop. Statements must then be able to
	// reach a stop, so Around is used only for printing their results.
	Stopped func() <-chan struct{}
	// Detach, if set, is called when the console has gone, before its deferred calls run.
	Detach func()
	// GoStatement and GoServer, if set, stand in for the go statement. GoStatement starts the goroutine of a request
	// that runs the app's code, and GoServer a goroutine that lasts as long as the connection.
	GoStatement, GoServer func(work func())
}

func (e *Extension) aroundStatements() func(work func()) {
	if e == nil || e.Stopped != nil {
		return nil
	}
	return e.Around
}

// withoutStops runs some of a statement's work so that it reaches no stop, even where statements can.
func (e *Extension) withoutStops(work func()) {
	if e != nil && e.Stopped != nil {
		e.Around(work)
	} else {
		work()
	}
}

func (e *Extension) goStatement(work func()) {
	if e != nil && e.GoStatement != nil {
		e.GoStatement(work)
	} else {
		go work()
	}
}

func (e *Extension) goServer(work func()) {
	if e != nil && e.GoServer != nil {
		e.GoServer(work)
	} else {
		go work()
	}
}

// An ExtensionMethod answers a request.
type ExtensionMethod func(params json.RawMessage) (any, error)

// An ExtensionReceiver takes a notification. It must not block.
type ExtensionReceiver func(params json.RawMessage)

// A Host is what an extension may use of the server.
type Host interface {
	Session() *eval.Session
	Notify(method string, params any)
	// Remember makes some values the last result. Only an ExtensionMethod may call it.
	Remember([]reflect.Value)
	// Keep gives a ref to the variables of a scope, for an expand request. Forget drops all that has been kept.
	Keep(names []string, values []reflect.Value) (ref int)
	Forget()
	// Log evaluates an expression of a log message, on the calling goroutine.
	Log(expression *syntax.Node, scope *eval.Scope) Logged
	// SetSandbox supplies the app's Sandbox function, if that was not known when the host started. Only an
	// ExtensionMethod may call SetSandbox.
	SetSandbox(SandboxFunc)
	// EndStartUp says that the app has started. Only the first call counts.
	EndStartUp()
}

func (s *server) Session() *eval.Session           { return s.session }
func (s *server) Notify(method string, params any) { s.wire.notify(method, params) }
func (s *server) Remember(values []reflect.Value)  { s.lastShown = values }
func (s *server) SetSandbox(begin SandboxFunc)     { s.Sandbox = begin }

func (s *server) method(name string) (method, bool) {
	if s.Extension != nil && s.Extension.Methods[name] != nil {
		return func(_ *server, j *job) (any, error) { return s.Extension.Methods[name](j.Params) }, true
	}
	if handle, known := methods[name]; known {
		return handle, true
	}
	return s.liveMethod(name)
}

func (s *server) receive(name string, params json.RawMessage) {
	if receive := receivers[name]; receive != nil {
		receive(s, params)
	} else if s.Extension != nil && s.Extension.Receivers[name] != nil {
		s.Extension.Receivers[name](params)
	}
}
