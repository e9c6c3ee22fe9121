package serve

import (
	"errors"

	"instructor/internal/fault"
)

func (s *server) openAtomic() error {
	if LinkedSandbox == nil || !LinkedSandbox.IsAtomic() {
		return errors.New("the process was started without it")
	} else if err := s.checkGuarded(); err != nil {
		return err
	} else if _, err := LinkedSandbox.Open(nil); err != nil {
		return err
	}
	s.sandbox, s.isAtomic = &openSandbox{local: LinkedSandbox}, true
	return nil
}

type endTransactionParams struct {
	Commits bool `json:"commits"`
	// IsFinal is for the end of a script, whose deferred calls are part of the transaction.
	IsFinal bool `json:"isFinal"`
}

type endTransactionResult struct {
	Fault *fault.Fault `json:"fault,omitempty"`
}

func (s *server) endTransaction(j *job, params endTransactionParams) (any, error) {
	if !s.isAtomic {
		return nil, errors.New("this session is not atomic")
	} else if params.IsFinal {
		if failed := s.runDeferred(); failed != nil && params.Commits {
			return endTransactionResult{failed}, nil
		}
	}
	defer s.reportChanges()
	var err error
	if params.Commits {
		err = s.databases().Commit(j.ctx, params.IsFinal)
	} else {
		err = s.databases().RollBack(j.ctx)
	}
	if err != nil {
		return endTransactionResult{s.masked(fault.New(fault.Returned, nil, "%v", err))}, nil
	}
	return endTransactionResult{}, nil
}
