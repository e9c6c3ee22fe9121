package serve

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"time"

	"instructor/internal/fault"
)

// An Action is the work of a command such as :request. Like a statement it can be interrupted, and its
// result becomes _. If it returns a report, the client gets the report instead of a description of the result.
type Action func(ctx context.Context, params json.RawMessage) (result, report any, err error)

type performParams struct {
	Action string          `json:"action"`
	Params json.RawMessage `json:"params"`
	runParams
}

func (s *server) action(name string) Action {
	databaseActions := map[string]Action{"sql": s.runSQL}
	switch {
	case databaseActions[name] != nil && s.databases() != nil:
		return databaseActions[name]
	case s.Extension != nil:
		return s.Extension.Actions[name]
	}
	return nil
}

func (s *server) runSQL(ctx context.Context, params json.RawMessage) (result, report any, err error) {
	var lastResult []any
	if len(s.lastShown) == 1 && s.lastShown[0].IsValid() && s.lastShown[0].Type() == reflect.TypeOf(lastResult) && s.lastShown[0].CanInterface() {
		lastResult = s.lastShown[0].Interface().([]any)
	}
	result, err = s.databases().SQL(ctx, params, lastResult)
	return result, nil, err
}

func (s *server) perform(j *job, params performParams) (any, error) {
	action := s.action(params.Action)
	if action == nil {
		return nil, fmt.Errorf("this host has no action %q", params.Action)
	}
	defer s.afterStatement()
	if s.guard.ReadOnly {
		return outcome{Fault: fault.New(fault.Refused, nil, "this session is read-only, and :%s could change the app", params.Action)}, nil
	}
	defer s.limit(j, time.Duration(params.TimeoutMs)*time.Millisecond)()
	work := func(ctx context.Context) outcome {
		var result, report any
		var err error
		s.observed(func() { result, report, err = action(ctx, params.Params) })
		switch {
		case err != nil && j.ctx.Err() != nil:
			return outcome{Fault: fault.New(fault.Interrupted, nil, "%v", context.Cause(j.ctx))}
		case err != nil:
			return outcome{Fault: fault.New(fault.Returned, nil, "%v", err)}
		}
		results := []reflect.Value{s.session.SetLast(result)}
		if report != nil {
			return outcome{Report: report, results: results}
		}
		return s.describe(results, params.View)
	}
	o := s.superviseOrPark(j, nil, func() outcome { return s.watchQueries(j, params.runParams, work) })
	if len(o.results) > 0 {
		s.lastShown = o.results
	}
	return s.maskedOutcome(s.explained(o)), nil
}
