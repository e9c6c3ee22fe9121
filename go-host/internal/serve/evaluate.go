package serve

import (
	"context"
	"fmt"
	"reflect"
	"time"

	"instructor/internal/describe"
	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// grace is how long a cancelled statement has to end before it is abandoned.
const grace = time.Second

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
		if timeout := time.Duration(params.TimeoutMs) * time.Millisecond; timeout > 0 {
			defer time.AfterFunc(timeout, func() { j.cancel(fmt.Errorf("timed out after %v", timeout)) }).Stop()
		}
		result = s.supervise(j.ctx, params.Statement, func() outcome {
			results, failed := s.session.Run(j.ctx, params.Statement)
			if failed != nil {
				return outcome{Fault: failed}
			}
			return params.View.describe(results)
		})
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

// show describes the last results again, with other limits or from further on.
func (s *server) show(j *job, v view) (any, error) {
	results := s.lastShown
	return s.supervise(j.ctx, nil, func() outcome { return v.describe(results) }), nil
}

func (v view) describe(results []reflect.Value) outcome {
	o := outcome{results: results}
	if v.JSON && len(results) > 0 {
		var err error
		if o.JSON, err = describe.JSON(results, maxMessage); err == describe.ErrTooLarge {
			return outcome{Fault: resultTooLarge()}
		} else if err != nil {
			return outcome{Fault: fault.New(fault.Limit, nil, "%v", err)}
		}
		return o
	}
	for _, result := range results {
		o.Values = append(o.Values, describe.Tree(result, v.Limits, v.From))
	}
	return o
}

func resultTooLarge() *fault.Fault {
	return fault.New(fault.Limit, nil, "the result is %v", errTooLarge).
		WithHint("the statement did run; take its result in parts, as in _[:1000]")
}

// supervise runs the app's code on a goroutine of its own. Go cannot stop a goroutine, so work that
// outlasts its context is left behind, and the user is told when it ends.
func (s *server) supervise(ctx context.Context, at *syntax.Node, work func() outcome) outcome {
	done := make(chan outcome, 1)
	go func() {
		result := outcome{Fault: fault.New(fault.Panic, at, "the call ended its goroutine with runtime.Goexit")}
		defer func() {
			if reason := recover(); reason != nil {
				result = outcome{Fault: fault.FromPanic(reason, nil)}
			}
			done <- result
		}()
		result = work()
	}()

	select {
	case result := <-done:
		return result
	case <-ctx.Done():
	}
	patience := time.NewTimer(grace)
	defer patience.Stop()
	select {
	case result := <-done:
		return result
	case <-patience.C:
	}
	go func() {
		<-done
		s.note(fault.New(fault.Note, nil, "an abandoned call has ended; the rest of its statement did not run"))
	}()
	return outcome{Fault: fault.New(fault.Interrupted, at, "%v, but the call is still running", context.Cause(ctx)).
		WithHint("it ignores its context, so it was abandoned; it may yet change things")}
}
