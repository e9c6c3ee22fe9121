package serve

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"instructor/internal/fault"
)

// A SandboxHook makes a session's changes temporary, until rollback is called.
type SandboxHook = func(context.Context) (rollback func() error, err error)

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
	if s.rollback != nil {
		modes = append(modes, "sandbox")
	}
	if s.guard.UnguardedMaps {
		modes = append(modes, "unguarded-maps")
	}
	return strings.Join(modes, ",")
}

func (s *server) openSandbox() (err error) {
	switch {
	case s.Sandbox != nil:
	case s.databases() != nil:
		s.isSandboxed.Store(true)
		s.rollback, err = s.databases().Sandbox(func(message string) { s.wire.notify("notice", map[string]string{"message": message}) })
		return err
	case s.Policy.Live:
		return errors.New("the app has no Sandbox hook")
	default:
		return errors.New("the app has no Sandbox hook, and this build has no database/sql or pgx to cover")
	}
	// The context lasts as long as the sandbox, because a transaction ends with its context.
	ctx, cancel := context.WithCancel(context.Background())
	var undo func() error
	err = recovering(func() (err error) {
		undo, err = s.Sandbox(ctx)
		return err
	})
	if err == nil && undo == nil {
		err = errors.New("the app's hook returned no rollback")
	}
	if err != nil {
		cancel()
		return err
	}
	s.rollback = func() error {
		defer cancel()
		return recovering(undo)
	}
	return nil
}

func (s *server) rollBack() error {
	if s.rollback == nil {
		return nil
	}
	if err := s.rollback(); err != nil {
		s.note(fault.New(fault.Returned, nil, "the sandbox was not rolled back: %v", err))
		return fmt.Errorf("the sandbox was not rolled back: %w", err)
	}
	s.note(fault.New(fault.Note, nil, "the sandbox was rolled back"))
	return nil
}

func recovering(hook func() error) (err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("panic: %v", reason)
		}
	}()
	return hook()
}
