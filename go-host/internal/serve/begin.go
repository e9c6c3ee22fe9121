package serve

import (
	"errors"
	"fmt"
	"strings"

	"instructor/internal/fault"
)

// beginParams are the options that a client asks for. A client can give up rights, and never gain any.
type beginParams struct {
	User          string `json:"user"`
	Reason        string `json:"reason"`
	ReadOnly      bool   `json:"readOnly"`
	Sandbox       bool   `json:"sandbox"`
	Atomic        bool   `json:"atomic"`
	UnguardedMaps bool   `json:"unguardedMaps"`
	MaskByName    bool   `json:"maskByName"`
	ReadOnlySQL   bool   `json:"readOnlySql"` // the process was started with --read-only-sql, and must check that the flag holds
	MaxRows       *int64 `json:"maxRows"`
	UsedRows      int64  `json:"usedRows"`
	IsScript      bool   `json:"isScript"`
}

type beginResult struct {
	Fault *fault.Fault `json:"fault,omitempty"`
}

func (s *server) begin(_ *job, params beginParams) (any, error) {
	if s.hasBegun {
		return nil, errors.New("begin must be the first request")
	}
	s.guard.ReadOnly = s.guard.ReadOnly || params.ReadOnly
	s.guard.UnguardedMaps, s.guard.MaskByName = params.UnguardedMaps, params.MaskByName
	if s.Audit != nil {
		s.Audit.Who.Claimed, s.Audit.Reason = params.User, params.Reason
	}
	if params.IsScript {
		s.session.OnExit(s.exit)
	}
	if err := s.setUpGuards(params); err != nil {
		s.guard.ReadOnly = true // queued statements expected the guards, so those statements must not write
		return beginResult{Fault: fault.New(fault.Refused, nil, "%v", err)}, nil
	}
	return beginResult{}, nil
}

func (s *server) setUpGuards(params beginParams) error {
	if params.ReadOnlySQL {
		if err := s.checkGuarded(); err != nil {
			return fmt.Errorf("--read-only-sql would not hold: %w", err)
		}
	}
	if params.MaxRows != nil {
		if err := s.checkGuarded(); err != nil {
			return fmt.Errorf("--max-rows would not hold: %w", err)
		}
		s.databases().LimitRows(*params.MaxRows, params.UsedRows)
	}
	if params.Atomic {
		if err := s.openAtomic(); err != nil {
			return fmt.Errorf("--atomic would not hold: %w", err)
		}
	}
	if params.Sandbox {
		if err := s.openSandbox(); err != nil {
			return fmt.Errorf("cannot open a sandbox: %w", err)
		}
	}
	return nil
}

type exitParams struct {
	Status int `json:"status"`
}

// exit is a script's os.Exit. The client ends the session, so that deferred calls run and the sandbox's last line is
// shown.
func (s *server) exit(status int) {
	if !s.hasExited.Swap(true) {
		s.wire.notify("exit", exitParams{status})
		s.cancelAll(errExited)
	}
}

// mode names the session's rights for the audit log.
func (s *server) mode() string {
	modes := []string{"writable"}
	if s.guard.ReadOnly {
		modes[0] = "read-only"
	}
	if s.sandbox != nil {
		modes = append(modes, "sandbox")
	}
	if s.guard.UnguardedMaps {
		modes = append(modes, "unguarded-maps")
	}
	return strings.Join(modes, ",")
}
