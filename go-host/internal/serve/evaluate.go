package serve

import (
	"context"
	"reflect"
	"time"

	"instructor/internal/audit"
	"instructor/internal/describe"
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/library"
	"instructor/internal/syntax"
)

// A view says how to describe results.
type view struct {
	describe.TreeOptions
	JSON bool `json:"json"`
	Data bool `json:"data"`
	Page int  `json:"page"`
	// ReportCalls asks for a notification before a String method or the like, so that the console can name the method
	// if it crashes.
	ReportCalls bool `json:"reportCalls"`
}

// runParams say how to run a statement or an action.
type runParams struct {
	View      view  `json:"view"`
	TimeoutMs int64 `json:"timeoutMs"`
	EchoSQL   bool  `json:"echoSql"`
	EchoWhole bool  `json:"echoWhole"`
	Strict    bool  `json:"strict"`
	Progress  bool  `json:"progress"`
	// LineGoesOn says that the next statement is on the same line of input.
	LineGoesOn bool `json:"lineGoesOn"`
}

type evaluateParams struct {
	Statement *syntax.Node `json:"statement"`
	runParams
	// UnlessFailed lets a script send ahead and still stop at its first error.
	UnlessFailed bool `json:"unlessFailed"`
}

type outcome struct {
	Values  []describe.Value    `json:"values,omitempty"`
	JSON    string              `json:"json,omitempty"`
	Omitted *describe.Omissions `json:"omitted,omitempty"`
	Fault   *fault.Fault        `json:"fault,omitempty"`
	Skipped bool                `json:"skipped,omitempty"`
	Parked  bool                `json:"parked,omitempty"`
	Report  any                 `json:"report,omitempty"`

	results []reflect.Value
	facts   *eval.Facts
}

func (s *server) evaluate(j *job, params evaluateParams) (any, error) {
	if err := syntax.ValidateStatement(params.Statement); err != nil {
		return nil, err
	}
	result := outcome{Skipped: true}
	if (!params.UnlessFailed || !s.lastFailed) && !s.hasExited.Load() {
		result = s.run(j, params)
		s.lastFailed = result.Fault != nil
	}
	if len(result.results) > 0 {
		s.lastShown = result.results
	}
	if s.hasExited.Load() {
		result = outcome{Skipped: true}
	}
	s.afterStatement()
	return result, nil
}

// afterStatement sends what must come before a statement's result.
func (s *server) afterStatement() {
	s.stdout.flush()
	if s.reportChanges(); s.live != nil {
		s.live.Flush()
	}
	if s.AfterStatement != nil {
		s.AfterStatement()
	}
}

type progressParams struct {
	Turn  int64 `json:"turn"`
	Turns int64 `json:"turns"`
}

func (s *server) run(j *job, params evaluateParams) outcome {
	defer s.limit(j, time.Duration(params.TimeoutMs)*time.Millisecond)()
	options := eval.RunOptions{Strict: params.Strict}
	if params.Progress {
		options.OnProgress = func(turn, turns int64) {
			if j.ctx.Err() == nil { // an abandoned statement has nobody watching
				s.wire.notify("progress", progressParams{turn, turns})
			}
		}
	}
	work := func() outcome {
		return s.watchQueries(j, params.runParams, func(ctx context.Context) outcome {
			var results []reflect.Value
			var failed *fault.Fault
			s.observed(func() { results, failed = s.session.Run(ctx, params.Statement, options) })
			if failed != nil {
				return outcome{Fault: failed}
			}
			return s.describe(results, params.View)
		})
	}
	spell := func() string { return audit.Spell(params.Statement) }
	return s.audited(j, params.Statement, spell, func() outcome { return s.explained(s.superviseOrPark(j, params.Statement, work)) })
}

// show describes the last results again, with other limits or from further on. That reads the app anew.
func (s *server) show(j *job, v view) (any, error) {
	defer s.limit(j, 0)()
	results := s.lastShown
	spell := func() string {
		if v.JSON {
			return ":json"
		}
		return ":show"
	}
	return s.audited(j, nil, spell, func() outcome {
		return s.supervise(j.ctx, nil, func() outcome { return s.describe(results, v) })
	}), nil
}

type callingParams struct {
	Name string `json:"name"`
}

func (s *server) describe(results []reflect.Value, v view) outcome {
	config := describe.Config{Guard: s.guard, PrinterFor: s.Catalog.PrinterFor}
	if s.Extension != nil {
		config.Around = s.Extension.Around
	}
	if v.ReportCalls {
		config.BeforeCall = func(name string) { s.wire.notify("calling", callingParams{name}) }
	}
	describer := describe.New(config)
	defer describer.Close()

	if v.JSON && len(results) > 0 {
		isQueryResult := results[0].Type() == reflect.TypeFor[library.Rows]() // its cells have no fields to speak of
		return describeAsJSON(describer, results, describe.JSONOptions{Data: v.Data || isQueryResult, MaxBytes: maxMessage, From: v.From, Page: v.Page})
	}
	o := outcome{results: results}
	for _, result := range results {
		o.Values = append(o.Values, describer.Tree(result, v.TreeOptions))
	}
	return o
}

func describeAsJSON(describer *describe.Describer, results []reflect.Value, options describe.JSONOptions) outcome {
	text, omitted, err := describer.JSON(results, options)
	switch {
	case err == describe.ErrTooLarge:
		return outcome{Fault: resultTooLarge()}
	case err == describe.ErrRepetitive:
		return outcome{Fault: fault.New(fault.Limit, nil, "%v", err).WithHint("the statement did run; pick out the fields that you need")}
	case err != nil:
		return outcome{Fault: fault.New(fault.Refused, nil, "%v", err).WithHint("%s", guard.HintOf(err))}
	case omitted.Secrets != nil || omitted.Unread != nil || omitted.More > 0:
		return outcome{JSON: text, Omitted: &omitted, results: results}
	}
	return outcome{JSON: text, results: results}
}

func resultTooLarge() *fault.Fault {
	return fault.New(fault.Limit, nil, "the result is %v", errTooLarge).
		WithHint("the statement did run; take its result in parts, as in _[:1000]")
}
