//go:build unix

package boot

import (
	"instructor/internal/eval"
	"instructor/internal/listen"
	"instructor/internal/serve"
	"instructor/link/stop"
)

const maxJoinedConsoles = 32

// listenForConsoles gives each console that connects a session of its own, with what main has wired in scope.
func (c *console) listenForConsoles(path string, wired *eval.Scope) error {
	options := baseOptions(c.catalog)
	options.SharesProcess, options.LacksStdin = true, true
	options.NewExtension = func() *serve.Extension {
		extension := &serve.Extension{
			Attach:  func(serve.Host) {},
			Methods: map[string]serve.ExtensionMethod{"boot.status": status, "boot.routes": c.listRoutes},
			Actions: actions(),
		}
		stop.AddTo(extension, c.catalog, wired)
		return extension
	}
	_, err := listen.Start(path, options, nil, maxJoinedConsoles) // it lasts as long as the process
	return err
}
