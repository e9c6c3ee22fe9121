package channel

import (
	"instructor/internal/catalog"
	"instructor/internal/serve"
)

// Booted is set under `instructor boot`, where the app already has a console. Listen and REPL hand their
// set-up to it, and open no other: a socket's path would be the development server's.
var Booted func(setUp []func(*catalog.Catalog) error, sandbox serve.SandboxFunc)
