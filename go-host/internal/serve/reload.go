package serve

import (
	"errors"

	"instructor/internal/eval"
)

// carry and restore read and write variables without the guard, so they are only for the console that built the app.
var errNotReloadable = errors.New("this host cannot be reloaded")

func (s *server) carry(*job) (any, error) {
	if !s.Reloadable {
		return nil, errNotReloadable
	}
	return s.session.Carry(), nil
}

type restoreResult struct {
	Restored bool `json:"restored"`
}

func (s *server) restore(_ *job, variable eval.Carried) (any, error) {
	if !s.Reloadable || variable.Data == nil {
		return nil, errNotReloadable
	}
	return restoreResult{Restored: s.session.Restore(variable.Name, *variable.Data) == nil}, nil
}
