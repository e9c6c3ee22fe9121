package serve

import (
	"context"
	"errors"
	"reflect"
	"time"

	"instructor/internal/audit"
	"instructor/internal/describe"
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// An editor shows values as trees that open on demand. So a value that has parts is kept under a number, its ref, until
// the app goes on. These requests leave _ and the last result as they are.

// maxKept bounds the values of an editor that looks for a long time between stops. The older half is then dropped.
const maxKept = 200_000

var (
	errNotKept      = errors.New("that value is no longer kept, since the app has gone on")
	errNotBrowsable = errors.New("an editor can look only into a program that instructor has started")
)

// A kept is a value, or else the variables of a scope.
type kept struct {
	values []reflect.Value
	names  []string
}

// keptValues is guarded by server.mu.
type keptValues struct {
	all     []kept
	dropped int // how many refs come before all
}

func (k *keptValues) drop(count int) {
	k.all, k.dropped = append([]kept(nil), k.all[count:]...), k.dropped+count
}

// Keep is as in Host.
func (s *server) Keep(names []string, values []reflect.Value) (ref int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.kept.all) >= maxKept {
		s.kept.drop(maxKept / 2)
	}
	s.kept.all = append(s.kept.all, kept{values, names})
	return s.kept.dropped + len(s.kept.all)
}

// Forget is as in Host.
func (s *server) Forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.kept.drop(len(s.kept.all))
}

func (s *server) keptAs(ref int) (kept, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if at := ref - s.kept.dropped - 1; 0 <= at && at < len(s.kept.all) {
		return s.kept.all[at], true
	}
	return kept{}, false
}

// browsed describes a value for an editor.
func (s *server) browsed(v reflect.Value, options describe.TreeOptions, mayCall bool) describe.Value {
	keep := func(part reflect.Value) int { return s.Keep(nil, []reflect.Value{part}) }
	config := describe.Config{Guard: s.guard, Keep: keep, AvoidsAppCode: !mayCall, Around: s.Extension.Around}
	describer := describe.New(config)
	defer describer.Close()
	return describer.Tree(v, options)
}

type lookParams struct {
	Expression *syntax.Node `json:"expression"`
	// MayCall lets the expression call functions, and the value be shown by its String method. Otherwise it may only read.
	MayCall bool `json:"mayCall"`
	runParams
}

func (s *server) look(j *job, params lookParams) (any, error) {
	if s.Extension == nil {
		return nil, errNotBrowsable
	}
	if err := syntax.ValidateExpression(params.Expression); err != nil {
		return nil, err
	}
	defer s.afterStatement()
	defer s.limit(j, time.Duration(params.TimeoutMs)*time.Millisecond)()
	work := func(ctx context.Context) outcome {
		if !params.MayCall {
			if failed := s.session.CheckOnlyReads(params.Expression); failed != nil {
				return outcome{Fault: failed}
			}
		}
		v, failed := s.session.ValueIn(ctx, params.Expression, s.session.Scope())
		if failed != nil {
			return outcome{Fault: failed}
		}
		return outcome{Values: []describe.Value{s.browsed(v, params.View.TreeOptions, params.MayCall)}}
	}
	spell := func() string { return audit.Spell(&syntax.Node{Kind: "expression", X: params.Expression}) }
	return s.audited(j, params.Expression, spell, func() outcome {
		return s.supervise(j.ctx, params.Expression, func() (o outcome) {
			s.Extension.withoutStops(func() { o = s.watchQueries(j, params.runParams, work) })
			return o
		})
	}), nil
}

type expandParams struct {
	Ref int `json:"ref"`
	runParams
}

// expand describes a kept value. A scope is described as a struct, with a field for each variable.
func (s *server) expand(j *job, params expandParams) (any, error) {
	k, isKept := s.keptAs(params.Ref)
	if !isKept {
		return nil, errNotKept
	}
	defer s.limit(j, time.Duration(params.TimeoutMs)*time.Millisecond)()
	work := func() outcome {
		options := params.View.TreeOptions
		if k.names == nil {
			return outcome{Values: []describe.Value{s.browsed(k.values[0], options, false)}}
		}
		scope := describe.Value{Kind: "struct"}
		for i, name := range k.names {
			scope.Items = append(scope.Items, describe.Item{Name: name, Value: s.browsed(k.values[i], options, false)})
		}
		return outcome{Values: []describe.Value{scope}}
	}
	return s.audited(j, nil, func() string { return ":show" }, func() outcome { return s.supervise(j.ctx, nil, work) }), nil
}

// A Logged is the value of one expression of a log message, or else why there is none.
type Logged struct {
	Value *describe.Value `json:"value,omitempty"`
	Fault *fault.Fault    `json:"fault,omitempty"`
}

var loggedTree = describe.TreeOptions{Limits: describe.Limits{Depth: 3, Items: 20, Nodes: 200, Text: 1000}, Masks: true}

// Log is as in Host.
func (s *server) Log(expression *syntax.Node, scope *eval.Scope) Logged {
	v, failed := s.session.ValueIn(context.Background(), expression, scope)
	if failed != nil {
		return Logged{Fault: s.masked(failed)}
	}
	return Logged{Value: &s.describe([]reflect.Value{v}, view{TreeOptions: loggedTree}).Values[0]}
}
