//go:build unix

// Package boot is the Go half of `instructor boot`, and is linked only into its builds. The app's main
// runs as usual, and this package serves a console beside it:
//
//  1. The console polls "boot.status" until the console judges that the app is serving (src/boot/readiness.ts).
//  2. "boot.values" lists the variables and the constructors' results (values.go).
//  3. "boot.open" puts them in scope, under the names that the console chose (src/boot/names.ts).
//
// Meanwhile ports.go moves the app's listeners, request.go sends :request to them, and follow.go follows such a
// request for :calls. recording.go reports the app's requests and routes. If the app is about to die first, ending.go
// holds the dying goroutine until "boot.release".
// Package stop handles stops, in its booted.go. Under `instructor dev`, package dev has the ports, and join.go lets
// more consoles in.
package boot

import (
	"encoding/json"
	"errors"
	"os"
	"sync"
	"sync/atomic"
	"syscall"

	"instructor"
	"instructor/internal/catalog"
	"instructor/internal/channel"
	"instructor/internal/eval"
	"instructor/internal/process"
	"instructor/internal/serve"
	"instructor/internal/stdlib"
	"instructor/link/dev"
	"instructor/link/sandbox/nettap"
	"instructor/link/stop"
)

// held is the goroutine that has reached the place of --until, or 0.
var held atomic.Int64

// Until blocks the first goroutine that reaches a site, for good.
func Until(file string, function, site int) {
	stop.OnReach(file, function, site, func(goroutine int64) {
		if held.CompareAndSwap(0, goroutine) {
			select {}
		}
	})
}

// registered is what the app has passed to Listen or REPL.
var registered struct {
	sync.Mutex
	setUp   []func(*catalog.Catalog) error
	sandbox serve.SandboxFunc
}

// devServer is nil unless `instructor dev` has started this process.
var devServer = dev.Start()

func init() {
	if devServer == nil && os.Getenv("INSTRUCTOR_KEEP_PORTS") == "" {
		nettap.Bind, nettap.Connect = bind, connect
	}
	channel.Booted = func(setUp []func(*catalog.Catalog) error, sandbox serve.SandboxFunc) {
		registered.Lock()
		defer registered.Unlock()
		registered.setUp, registered.sandbox = setUp, sandbox
	}
}

// Start serves the console in the background, and shuts the app down when the console has gone.
func Start() {
	launcher := channel.Launcher()
	if launcher == nil {
		return // the app has started another copy of itself
	}
	holdEndings()
	go func() {
		c := &console{catalog: catalog.New()}
		stdlib.AddTo(c.catalog)
		for _, add := range catalog.Linked {
			add(c.catalog)
		}
		options := baseOptions(c.catalog)
		options.AfterStatement, options.LacksStdin = launcher.MarkOutput, !launcher.HasStdin
		options.Extension = &serve.Extension{
			Attach:    func(host serve.Host) { c.host = host; go sendRequests(host) },
			Receivers: map[string]serve.ExtensionReceiver{"boot.flushRequests": flushRequests},
			Methods: map[string]serve.ExtensionMethod{
				"boot.status": status, "boot.values": c.listValues, "boot.open": c.open, "boot.routes": c.listRoutes,
				"boot.release": func(json.RawMessage) (any, error) { release(); return struct{}{}, nil },
			},
			Actions: actions(),
		}
		c.setWired = stop.AddTo(options.Extension, c.catalog, nil)
		_ = serve.Serve(launcher, launcher, options) // the console has been told of any error

		if devServer != nil {
			devServer.HandOver()
		}
		if held.Load() != 0 || !isWired.Load() || holdsEndings.Load() {
			syscall.Exit(0) // main may never get to where it would handle a signal
		}
		_ = syscall.Kill(0, syscall.SIGINT) // as Ctrl-C would; the app leads its own process group
	}()
}

type console struct {
	catalog  *catalog.Catalog
	host     serve.Host
	values   []value
	setWired func(*eval.Scope)
}

// baseOptions are those of every console in the process.
func baseOptions(app *catalog.Catalog) serve.Options {
	options := serve.Options{Catalog: app, Version: instructor.Version, ForwardsPrinting: true, Reloadable: true}
	options.Policy.Allowed = app.Allowed
	return options
}

func actions() map[string]serve.Action { return map[string]serve.Action{"request": request} }

func status(json.RawMessage) (any, error) {
	return struct {
		IsHeld     bool            `json:"isHeld"`
		Ending     *ending         `json:"ending,omitempty"`
		Goroutines []process.Trace `json:"goroutines"`
		Listeners  []listener      `json:"listeners"`
	}{held.Load() != 0, heldEnding.Load(), process.Traces(), listeners()}, nil
}

type valueListing struct {
	Taken  []string `json:"taken"` // the names that package main declares
	Values []value  `json:"values"`
}

func (c *console) listValues(raw json.RawMessage) (any, error) {
	var params struct {
		IsUnfinished bool `json:"isUnfinished"`
	}
	if err := json.Unmarshal(raw, &params); err != nil {
		return nil, err
	}
	isWired.Store(true)
	c.host.EndStartUp()
	if stop.Observe(nil); !params.IsUnfinished {
		release()
	}
	if err := c.applyRegistered(); err != nil {
		return nil, err
	}
	c.values = collectValues(c.catalog)
	taken := []string{}
	for _, symbol := range c.catalog.Main.Symbols {
		taken = append(taken, symbol.Name)
	}
	return valueListing{Taken: taken, Values: c.values}, nil
}

// applyRegistered adds what the app has passed to Listen or REPL.
func (c *console) applyRegistered() error {
	registered.Lock()
	defer registered.Unlock()
	var problems []error
	for _, apply := range registered.setUp {
		problems = append(problems, apply(c.catalog))
	}
	c.host.SetSandbox(registered.sandbox)
	return errors.Join(problems...)
}

// open takes a name for each value that was listed. An empty name leaves the value out.
func (c *console) open(params json.RawMessage) (any, error) {
	var chosen struct {
		Names []string `json:"names"`
	}
	if err := json.Unmarshal(params, &chosen); err != nil || len(chosen.Names) != len(c.values) {
		return nil, errors.New("want one name for each value")
	}
	wired := scopeOf(c.values, chosen.Names)
	c.setWired(wired)
	channel.Launcher().TakeStdin()
	c.catalog.Allowed.NoteTypes(c.catalog.OfferedTypes())
	if devServer == nil {
		return struct{}{}, nil
	}
	devServer.EndStartUp()
	return struct{}{}, c.listenForConsoles(devServer.JoinPath, wired)
}
