package stop

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/internal/process"
	"instructor/internal/reflectx"
	"instructor/internal/serve"
	"instructor/internal/syntax"
)

var errNoFrame = errors.New("that goroutine has no such frame")

type settings struct {
	Trace     bool   `json:"trace"`
	Directory string `json:"directory"` // traced paths are relative to it
	Failures  bool   `json:"failures"`  // stop where a test fails
}

// A console handles the requests of src/protocol/stops.ts, one at a time and holding debugger.mu. Only the
// process of a development server has more than one.
type console struct {
	host          serve.Host
	selected      *Frame
	breakpoints   []*breakpoint
	hitCounts     map[int]int // by breakpoint id
	stopsAtPanics bool

	// Under boot.
	wired    *eval.Scope
	nextStop chan struct{} // closed while the app is stopped for this console
}

func newConsole() *console { return &console{hitCounts: map[int]int{}, nextStop: make(chan struct{})} }

type none struct{}

func (c *console) methods() map[string]serve.ExtensionMethod {
	return map[string]serve.ExtensionMethod{
		"configure": locked(c.configure), "resume": locked(c.resume), "pause": locked(c.pause),
		"threads": locked(c.threads), "select": locked(c.selectFrame), "values": locked(c.values), "jump": locked(c.jump),
		"scope": locked(c.scope), "selectPackage": locked(c.selectPackage),
		"hits": locked(c.hits), "endStep": locked(c.endStep), "hasTimers": locked(c.hasTimers),
	}
}

func locked[P, R any](handle func(P) (R, error)) serve.ExtensionMethod {
	return func(raw json.RawMessage) (any, error) {
		var params P
		if err := json.Unmarshal(raw, &params); err != nil {
			return nil, err
		}
		debugger.mu.Lock()
		defer debugger.mu.Unlock()
		return handle(params)
	}
}

func (c *console) configure(params struct {
	settings
	Breakpoints []*breakpoint `json:"breakpoints"`
	Panics      bool          `json:"panics"`
}) (none, error) {
	for _, b := range params.Breakpoints {
		expressions := slices.Clone(b.Log)
		if b.console = c; b.Condition != nil {
			expressions = append(expressions, b.Condition)
		}
		for _, expression := range expressions {
			if err := syntax.ValidateExpression(expression); err != nil {
				return none{}, err
			}
		}
	}
	debugger.settings = params.settings
	c.breakpoints, c.stopsAtPanics = params.Breakpoints, params.Panics
	debugger.updateBreakpoints()
	return none{}, nil
}

func (c *console) resume(params struct {
	Mode       string `json:"mode"`
	EveryEvent bool   `json:"everyEvent"`
}) (none, error) {
	if params.Mode == "enter" && debugger.stopped != nil {
		debugger.step = debugger.stopped.interrupted
		debugger.pausing = debugger.step == nil
	} else if params.Mode != "continue" {
		if c.selected == nil {
			return none{}, errNoFrame
		}
		debugger.step = newStepRequest(c, params.Mode, params.EveryEvent)
		c.selected.goroutine.eventHandled = true
	}
	c.selected = nil
	c.host.Forget()
	c.host.Session().SetScope(c.wired)
	debugger.resumeProgram()
	return none{}, nil
}

func (c *console) hits(none) (map[int]int, error) { return maps.Clone(c.hitCounts), nil }

// endStep gives a step up, so that the goroutines that await their turn can stop.
func (c *console) endStep(none) (wasStepping bool, _ error) {
	wasStepping, debugger.step = debugger.step != nil, nil
	debugger.stateChanged()
	return wasStepping, nil
}

func (c *console) hasTimers(none) (bool, error) { return timerIsPending(), nil }

// appGoroutines lists the app's goroutines that are in instrumented code, the oldest first.
//
//go:norace
func (d *debuggerState) appGoroutines() []*goroutine {
	var all []*goroutine
	for _, g := range d.goroutines {
		if !g.stopsDisabled && g.top.depth > 0 {
			all = append(all, g)
		}
	}
	slices.SortFunc(all, func(a, b *goroutine) int { return cmp.Compare(a.id, b.id) })
	return all
}

// frames lists a goroutine's frames that can stop, innermost first. For a goroutine that is not held, the read is a
// deliberate race: the goroutine is blocked or in uninstrumented code, and will be held at its next event.
//
//go:norace
func (g *goroutine) frames() (frames []*Frame, places []place) {
	for f := cmp.Or(g.heldIn, g.top); f.depth > 0; f = f.caller {
		if file := f.function.file; !file.CannotStop {
			frames, places = append(frames, f), append(places, place{file.File, file.Version, f.function.index, f.site})
		}
	}
	return frames, places
}

// A thread is a goroutine's full stack trace, with the current site of each instrumented call.
type thread struct {
	process.Trace
	Places     []place `json:"places"`
	IsHeld     bool    `json:"isHeld"`
	AwaitsTurn bool    `json:"awaitsTurn"`
	IsStepping bool    `json:"isStepping"`
}

func (c *console) threads(params struct {
	Brief bool `json:"brief"` // omit the stack traces, which need a stop-the-world pause
}) ([]thread, error) {
	threads := []thread{}
	if !params.Brief {
		for _, trace := range process.Traces() {
			threads = append(threads, thread{Trace: trace})
		}
	}
	for _, g := range debugger.appGoroutines() {
		i := slices.IndexFunc(threads, func(t thread) bool { return t.ID == g.id })
		if i < 0 {
			i, threads = len(threads), append(threads, thread{Trace: process.Trace{ID: g.id}})
		}
		_, threads[i].Places = g.frames()
		threads[i].IsHeld, threads[i].AwaitsTurn = g.heldIn != nil, g.awaitsTurn
		threads[i].IsStepping = debugger.step != nil && debugger.step.goroutine == g
	}
	return threads, nil
}

// selectFrame puts a frame's names in scope for the console's statements.
func (c *console) selectFrame(params struct {
	Goroutine int64 `json:"goroutine"`
	Frame     int   `json:"frame"`
}) (none, error) {
	for _, g := range debugger.appGoroutines() {
		if frames, _ := g.frames(); g.id == params.Goroutine && 0 <= params.Frame && params.Frame < len(frames) {
			if debugger.isBooted && !debugger.holds(g) {
				return none{}, errors.New("that goroutine is running, since under boot a stop holds only its own")
			}
			c.selected = frames[params.Frame]
			refreshCatalog()
			c.host.EndStartUp()
			c.host.Session().SetScope(c.scopeAt(c.selected))
			return none{}, nil
		}
	}
	return none{}, errNoFrame
}

// selectPackage puts a package's names in scope while the program runs.
func (c *console) selectPackage(params struct {
	Path string `json:"path"`
}) (none, error) {
	if refreshCatalog(); c.selected == nil {
		c.host.Session().SetScope(&eval.Scope{Package: params.Path})
	}
	return none{}, nil
}

type valuesParams struct {
	Of string `json:"of"` // locals, globals or event
	// WithShadowed lists the locals that an inner one hides too. Their names are in parentheses.
	WithShadowed bool `json:"withShadowed"`
}

// variables lists some of the variables at the stop. The values of its event have no names.
func (c *console) variables(params valuesParams) (names []string, values []reflect.Value, _ error) {
	if debugger.stopped == nil || c.selected == nil && params.Of != "event" {
		return nil, nil, errNoFrame
	}
	var symbols []catalog.Symbol
	switch params.Of {
	case "locals":
		if symbols = c.selected.locals(); params.WithShadowed {
			symbols = renameShadowed(symbols)
		}
		symbols = unshadowed(symbols)
		slices.Reverse(symbols)
	case "globals":
		if p := programCatalog.Package(c.selected.function.file.Package); p != nil {
			symbols = unshadowed(p.Symbols)
		}
	default:
		values = slices.Clone(debugger.stopped.values)
	}
	names = make([]string, len(values))
	for _, symbol := range symbols {
		if symbol.Kind == "var" {
			names, values = append(names, symbol.Name), append(values, reflect.ValueOf(symbol.Value).Elem())
		}
	}
	return names, values, nil
}

// values stores copies of some variables as the session's last result, where a show request finds them,
// and returns their names.
func (c *console) values(params valuesParams) ([]string, error) {
	names, values, err := c.variables(params)
	for i, v := range values {
		values[i] = reflectx.Copy(v)
	}
	if err == nil {
		c.host.Remember(values)
	}
	return names, err
}

// scope returns the ref by which an editor can expand some variables.
func (c *console) scope(params valuesParams) (int, error) {
	names, values, err := c.variables(params)
	if err != nil {
		return 0, err
	}
	return c.host.Keep(names, values), nil
}

// unshadowed keeps the first symbol of each name, and drops unnamed symbols.
func unshadowed(symbols []catalog.Symbol) []catalog.Symbol {
	seen := map[string]bool{"": true}
	return slices.DeleteFunc(slices.Clone(symbols), func(symbol catalog.Symbol) bool {
		isShadowed := seen[symbol.Name]
		seen[symbol.Name] = true
		return isShadowed
	})
}

// renameShadowed puts a symbol's name in parentheses, once for each earlier symbol of that name.
func renameShadowed(symbols []catalog.Symbol) []catalog.Symbol {
	symbols, seen := slices.Clone(symbols), map[string]int{}
	for i, symbol := range symbols {
		if depth := seen[symbol.Name]; symbol.Name != "" {
			symbols[i].Name = strings.Repeat("(", depth) + symbol.Name + strings.Repeat(")", depth)
		}
		seen[symbol.Name]++
	}
	return symbols
}

// jump makes the selected frame move to another site of its block on the next step. The console has
// already checked that Go allows the goto.
func (c *console) jump(params struct {
	Site int `json:"site"`
}) (none, error) {
	f := c.selected
	if f == nil || f.goroutine.heldIn != f || !f.goroutine.isAtSite {
		return none{}, errors.New("only a goroutine that is stopped before a statement can jump")
	}
	f.jumping, f.jumpTo = true, params.Site
	return none{}, nil
}
