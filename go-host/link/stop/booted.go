package stop

import (
	"maps"
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/internal/serve"
)

// Under `instructor boot`, a stop holds only the goroutine that reaches it. The others keep serving, and pass over
// breakpoints until the stopped goroutine has gone on.

// AddTo gives a console of a booted app the debugger's requests. wired is what is in scope between stops, and behind the
// locals at a stop. If that is not known yet, call setWired later.
func AddTo(extension *serve.Extension, app *catalog.Catalog, wired *eval.Scope) (setWired func(*eval.Scope)) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	if !debugger.isBooted {
		debugger.isBooted, programCatalog, linkedCount = true, app, len(catalog.Linked)
	}
	c := newConsole()
	attach := extension.Attach
	extension.Attach = func(host serve.Host) {
		attach(host)
		if c.attach(host); wired != nil {
			c.setWired(wired)
		}
	}
	maps.Copy(extension.Methods, c.methods())
	extension.Around, extension.Detach = runForConsole, c.detach
	extension.Stopped = func() <-chan struct{} {
		debugger.mu.Lock()
		defer debugger.mu.Unlock()
		return c.nextStop
	}
	return c.setWired
}

func (c *console) setWired(wired *eval.Scope) {
	debugger.mu.Lock()
	defer debugger.mu.Unlock()
	c.wired = wired
	c.host.Session().SetScope(wired)
}

// scopeAt adds the wired values to a frame's names, except where the frame's package has a value of the same name.
// A type does not count, since a value is often named after its type.
func (c *console) scopeAt(f *Frame) *eval.Scope {
	scope := scopeOf(f)
	if c.wired == nil {
		return scope
	}
	scope.Wired, scope.Standings, scope.IsBooted = c.wired.Wired, c.wired.Standings, true
	if p := programCatalog.Package(scope.Package); p != nil && p != programCatalog.Main {
		scope.Wired = slices.DeleteFunc(slices.Clone(scope.Wired), func(wired catalog.Symbol) bool {
			return slices.ContainsFunc(p.Symbols, func(own catalog.Symbol) bool { return own.Name == wired.Name && own.Kind != "type" })
		})
	}
	return scope
}

// holds reports whether the current stop keeps a goroutine waiting. A nil g stands for any goroutine but the stopped
// one.
func (d *debuggerState) holds(g *goroutine) bool {
	return d.stopped != nil && (!d.isBooted || g != nil && g.id == d.stopped.Goroutine)
}

// passesOver reports whether the console is busy with another goroutine of a booted app.
func (d *debuggerState) passesOver(g *goroutine) bool {
	return d.isBooted && (d.stopped != nil || d.step != nil && !d.step.includes(g))
}

// stopOutsideFrames stops the calling goroutine, which need not be in a call that can stop, unless decide returns nil.
// decide runs with debugger.mu held.
func stopOutsideFrames(decide func() *stopInfo) {
	d, g := debugger, currentGoroutine()
	if g.top.depth == 0 {
		defer g.unregister()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if g.stopsDisabled || d.passesOver(g) {
		return
	} else if info := decide(); info != nil {
		d.stopProgram(g, info)
		d.hold(g)
	}
}

// RequestPanicked stops a handler's goroutine whose panic has passed only through calls that cannot stop.
func RequestPanicked(value any) {
	d, id := debugger, goroutineID()
	stopOutsideFrames(func() *stopInfo {
		hasStopped := d.lastPanicked == id
		if d.lastPanicked = 0; hasStopped || d.consoleForPanics() == nil {
			return nil
		}
		return &stopInfo{Reason: "panic", Kind: "panic", console: d.consoleForPanics(), values: []reflect.Value{reflect.ValueOf(&value).Elem()}}
	})
}
