package instructor

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"instructor/internal/audit"
	"instructor/internal/channel"
	"instructor/internal/listen"
)

// ListenOptions say what the consoles of a running service may do. The zero value is read-only.
type ListenOptions struct {
	// Writable lets a console change the service's state and call anything.
	Writable bool
	// Audit gets a line of JSON before each statement runs, and another after. If the first line cannot
	// be written, the statement does not run.
	Audit io.Writer
	// MaxClients is how many consoles may be attached at once. The default is 32.
	MaxClients int
	// StatementTimeout is how long one statement may run. The default is 30 seconds.
	StatementTimeout time.Duration
}

// A Server serves consoles until it is closed.
type Server struct{ listener *listen.Listener }

// Listen serves `instructor attach` on a Unix socket that only the service's own user can open, and
// returns at once. It replaces a socket that a dead process left behind, and nothing else.
func (i *Instructor) Listen(path string, options ListenOptions) (*Server, error) {
	served, err := i.options()
	if options.MaxClients < 0 || options.StatementTimeout < 0 {
		err = errors.Join(err, errors.New("MaxClients and StatementTimeout cannot be negative"))
	}
	if err != nil {
		return nil, fmt.Errorf("instructor: %w", err)
	}
	if channel.Booted != nil {
		channel.Booted(i.setUp, i.sandbox)
		return &Server{}, nil
	}
	served.Policy.IsService, served.Policy.ReadOnly = true, !options.Writable
	served.Timeout, served.ForwardsPrinting = cmp.Or(options.StatementTimeout, 30*time.Second), true

	for _, ambiguity := range served.Policy.Allowed.Ambiguities() {
		fmt.Fprintln(os.Stderr, "instructor:", ambiguity)
	}

	var log *audit.Log
	if options.Audit != nil {
		log = audit.NewLog(options.Audit)
	}
	listener, err := listen.Start(path, served, log, cmp.Or(options.MaxClients, 32))
	if err != nil {
		return nil, fmt.Errorf("instructor: %w", err)
	}
	return &Server{listener}, nil
}

// Close removes the socket and disconnects every console, which cancels their statements and rolls back
// their sandboxes.
func (s *Server) Close() error {
	if s.listener == nil {
		return nil
	}
	return s.listener.Close()
}
