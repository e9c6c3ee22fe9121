package stop

import (
	"cmp"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"time"

	"instructor/internal/catalog"
	"instructor/internal/process"
	"instructor/internal/reflectx"
	"instructor/internal/serve"
	"instructor/internal/syntax"
)

// pausePatience is how long a pause waits for some goroutine to reach a site.
const pausePatience = 100 * time.Millisecond

var errNoFrame = errors.New("that goroutine has no such frame")

type settings struct {
	Trace     bool   `json:"trace"`
	Directory string `json:"directory"` // that a trace's paths start from
	Panics    bool   `json:"panics"`    // stop where one begins
}

// A console answers the debugger's requests, one at a time and under the debugger's lock.
type console struct {
	selected *Frame
}

type none struct{}

func (c *console) methods() map[string]serve.ExtensionMethod {
	return map[string]serve.ExtensionMethod{
		"configure": locked(c.configure), "resume": locked(c.resume), "pause": locked(c.pause),
		"threads": locked(c.threads), "select": locked(c.choose), "values": locked(c.values), "jump": locked(c.jump),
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
}) (none, error) {
	for _, b := range params.Breakpoints {
		if b.Condition != nil {
			if err := syntax.ValidateExpression(b.Condition); err != nil {
				return none{}, err
			}
		}
	}
	debugger.settings = params.settings
	debugger.setBreakpoints(params.Breakpoints)
	return none{}, nil
}

func (c *console) resume(params struct {
	Mode       string `json:"mode"`
	EveryEvent bool   `json:"everyEvent"`
}) (none, error) {
	if params.Mode != "continue" {
		if c.selected == nil {
			return none{}, errNoFrame
		}
		debugger.stepping = steppingFrom(c.selected, params.Mode, params.EveryEvent)
		c.selected.goroutine.wasSeen = true
	}
	c.selected = nil
	debugger.host.Session().SetScope(nil)
	debugger.goOn()
	return none{}, nil
}

// pause stops the program at the next site that any goroutine reaches or, if all are blocked, as it is.
func (c *console) pause(none) (none, error) {
	w := debugger
	if w.stopped != nil {
		return none{}, nil
	}
	w.pausing = true
	w.changed()
	time.AfterFunc(pausePatience, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if all := w.inApp(); w.pausing && len(all) > 0 {
			w.halt(all[0], &halt{Reason: "pause", Kind: "blocked"})
		}
	})
	return none{}, nil
}

// inApp lists the app's goroutines that are in instrumented code, the oldest first.
//
//go:norace
func (w *world) inApp() []*goroutine {
	var all []*goroutine
	for _, g := range w.goroutines {
		if !g.exempt && g.top.depth > 0 {
			all = append(all, g)
		}
	}
	slices.SortFunc(all, func(a, b *goroutine) int { return cmp.Compare(a.id, b.id) })
	return all
}

// frames lists a goroutine's frames from the innermost. One that is not held is blocked or inside other
// code, and will be held before it changes much.
//
//go:norace
func (g *goroutine) frames() (frames []*Frame, places []place) {
	for f := cmp.Or(g.waitingIn, g.top); f.depth > 0; f = f.caller {
		frames, places = append(frames, f), append(places, place{f.function.file.File, f.function.index, f.site})
	}
	return frames, places
}

// A thread is a goroutine with all its calls, and the sites of those that are instrumented.
type thread struct {
	process.Trace
	Places []place `json:"places"`
	IsHeld bool    `json:"isHeld"`
}

func (c *console) threads(params struct {
	Brief bool `json:"brief"` // only the instrumented calls, which does not stop the world
}) ([]thread, error) {
	threads := []thread{}
	if !params.Brief {
		for _, trace := range process.Traces() {
			threads = append(threads, thread{Trace: trace})
		}
	}
	for _, g := range debugger.inApp() {
		i := slices.IndexFunc(threads, func(t thread) bool { return t.ID == g.id })
		if i < 0 {
			i, threads = len(threads), append(threads, thread{Trace: process.Trace{ID: g.id}})
		}
		_, threads[i].Places = g.frames()
		threads[i].IsHeld = g.waitingIn != nil
	}
	return threads, nil
}

// choose makes a frame's names the ones in scope.
func (c *console) choose(params struct {
	Goroutine int64 `json:"goroutine"`
	Frame     int   `json:"frame"`
}) (none, error) {
	for _, g := range debugger.inApp() {
		if frames, _ := g.frames(); g.id == params.Goroutine && 0 <= params.Frame && params.Frame < len(frames) {
			c.selected = frames[params.Frame]
			refreshCatalog()
			debugger.host.Session().SetScope(c.selected.scope())
			return none{}, nil
		}
	}
	return none{}, errNoFrame
}

// values makes some values the last result, for the console to show, and returns their names.
func (c *console) values(params struct {
	Of string `json:"of"` // locals, globals or event
}) ([]string, error) {
	if c.selected == nil || debugger.stopped == nil {
		return nil, errNoFrame
	}
	var symbols []catalog.Symbol
	var values []reflect.Value
	switch params.Of {
	case "locals":
		symbols = visible(c.selected.locals())
		slices.Reverse(symbols)
	case "globals":
		if p := names.Package(c.selected.function.file.Package); p != nil {
			symbols = visible(p.Symbols)
		}
	default:
		values = debugger.stopped.values
	}
	labels := make([]string, len(values))
	for _, symbol := range symbols {
		if symbol.Kind == "var" {
			labels, values = append(labels, symbol.Name), append(values, reflectx.Copy(reflect.ValueOf(symbol.Value).Elem()))
		}
	}
	debugger.host.Remember(values)
	return labels, nil
}

// visible drops each symbol whose name an earlier one has.
func visible(symbols []catalog.Symbol) []catalog.Symbol {
	seen := map[string]bool{"": true}
	return slices.DeleteFunc(slices.Clone(symbols), func(symbol catalog.Symbol) bool {
		isHidden := seen[symbol.Name]
		seen[symbol.Name] = true
		return isHidden
	})
}

// jump has the selected frame go to another site of its block when it is next stepped. The console has
// checked that Go allows it.
func (c *console) jump(params struct {
	Site int `json:"site"`
}) (none, error) {
	f := c.selected
	if f == nil || f.goroutine.waitingIn != f || !f.goroutine.isAtSite {
		return none{}, errors.New("only a goroutine that is stopped before a statement can jump")
	}
	f.jumping, f.jumpTo = true, params.Site
	return none{}, nil
}
