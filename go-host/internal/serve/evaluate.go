package serve

import (
	"reflect"
	"time"

	"instructor/internal/describe"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/syntax"
)

// A view says how to describe results.
type view struct {
	JSON   bool            `json:"json"`
	Limits describe.Limits `json:"limits"`
	From   int             `json:"from"`
}

type evaluateParams struct {
	Statement *syntax.Node `json:"statement"`
	View      view         `json:"view"`
	TimeoutMs int64        `json:"timeoutMs"`
	// UnlessFailed lets a script send ahead and still stop at its first error.
	UnlessFailed bool `json:"unlessFailed"`
}

type outcome struct {
	Values  []describe.Value `json:"values,omitempty"`
	JSON    string           `json:"json,omitempty"`
	Fault   *fault.Fault     `json:"fault,omitempty"`
	Skipped bool             `json:"skipped,omitempty"`

	results []reflect.Value
}

func (s *server) evaluate(j *job, params evaluateParams) (any, error) {
	if err := syntax.ValidateStatement(params.Statement); err != nil {
		return nil, err
	}
	result := outcome{Skipped: true}
	if !params.UnlessFailed || !s.lastFailed {
		result = s.run(j, params)
		s.lastFailed = result.Fault != nil
	}
	if len(result.results) > 0 {
		s.lastShown = result.results
	}
	if s.AfterStatement != nil {
		s.AfterStatement()
	}
	return result, nil
}

func (s *server) run(j *job, params evaluateParams) outcome {
	defer s.bound(j, time.Duration(params.TimeoutMs)*time.Millisecond)()
	work := func() outcome {
		results, failed := s.session.Run(j.ctx, params.Statement)
		if failed != nil {
			return outcome{Fault: failed}
		}
		return s.describe(results, params.View)
	}
	if s.Audit == nil || j.ctx.Err() != nil {
		return s.supervise(j.ctx, params.Statement, work)
	}

	// The log is the app's own writer, which may block like any of its code.
	entry := s.Audit.Next(s.mode())
	if logged := s.supervise(j.ctx, nil, func() outcome { return auditFailure(entry.Before(params.Statement)) }); logged.Fault != nil {
		return outcome{Fault: fault.New(fault.Refused, params.Statement, "not run, because the audit log cannot be written: %v", logged.Fault)}
	}
	result := s.supervise(j.ctx, params.Statement, work)
	if logged := s.supervise(j.ctx, nil, func() outcome { return auditFailure(entry.After(result.Fault)) }); logged.Fault != nil {
		s.note(fault.New(fault.Note, nil, "the outcome could not be written to the audit log: %v", logged.Fault))
	}
	return result
}

func auditFailure(err error) outcome {
	if err != nil {
		return outcome{Fault: fault.New(fault.Refused, nil, "%v", err)}
	}
	return outcome{}
}

// show describes the last results again, with other limits or from further on.
func (s *server) show(j *job, v view) (any, error) {
	defer s.bound(j, 0)()
	results := s.lastShown
	return s.supervise(j.ctx, nil, func() outcome { return s.describe(results, v) }), nil
}

func (s *server) describe(results []reflect.Value, v view) outcome {
	o := outcome{results: results}
	if v.JSON && len(results) > 0 {
		var err error
		if o.JSON, err = describe.JSON(s.guard, results, maxMessage); err == describe.ErrTooLarge {
			return outcome{Fault: resultTooLarge()}
		} else if err != nil {
			return outcome{Fault: fault.New(fault.Refused, nil, "%v", err).WithHint("%s", guard.HintOf(err))}
		}
		return o
	}
	for _, result := range results {
		o.Values = append(o.Values, describe.Tree(s.guard, result, v.Limits, v.From))
	}
	return o
}

func resultTooLarge() *fault.Fault {
	return fault.New(fault.Limit, nil, "the result is %v", errTooLarge).
		WithHint("the statement did run; take its result in parts, as in _[:1000]")
}
