package serve

import (
	"errors"
	"strings"

	"instructor/internal/fault"
)

// beginParams are the options that a client asks for. It can give up rights, and never gain any.
type beginParams struct {
	User          string `json:"user"`
	Reason        string `json:"reason"`
	ReadOnly      bool   `json:"readOnly"`
	Sandbox       bool   `json:"sandbox"`
	UnguardedMaps bool   `json:"unguardedMaps"`
	MaskByName    bool   `json:"maskByName"`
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
	if !params.Sandbox {
		return outcome{}, nil
	}
	if err := s.openSandbox(); err != nil {
		s.guard.ReadOnly = true // queued statements expected a sandbox, so they must not write
		return outcome{Fault: fault.New(fault.Refused, nil, "cannot open a sandbox: %v", err)}, nil
	}
	return outcome{}, nil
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
