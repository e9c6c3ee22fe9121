package serve

import (
	"errors"

	"instructor/internal/eval"
)

// carry and restore read and write variables without the guard, so they are only for the console that built the app.
var errNotReloadable = errors.New("this host cannot be reloaded")

type carryParams struct {
	WithoutData bool `json:"withoutData"`
}

func (s *server) carry(_ *job, params carryParams) (any, error) {
	if !s.Reloadable {
		return nil, errNotReloadable
	}
	return s.session.Carry(!params.WithoutData), nil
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
