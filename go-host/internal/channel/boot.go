package channel

import (
	"instructor/internal/catalog"
	"instructor/internal/serve"
)

// Booted is set under `instructor boot`, where the app already has a console. Listen and REPL hand their
// set-up to Booted, and open no second console: the socket's path may be in use by the development server.
var Booted func(setUp []func(*catalog.Catalog) error, sandbox serve.SandboxFunc)
