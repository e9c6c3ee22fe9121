package serve

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"strings"

	"instructor/internal/fault"
	"instructor/internal/guard"
)

// Databases is what link/sql/database adds to a session.
type Databases interface {
	// Watch is called on a statement's goroutine, and follows the queries that it causes.
	Watch(context.Context, WatchOptions) (_ context.Context, stop func())
	// Adopt is as in eval.Config.
	Adopt(madeIn context.Context) (leave func())
	// Changes is what the watched queries have written. ChangesVersion grows whenever Changes would differ.
	Changes() any
	ChangesVersion() int64
	// LimitRows is --max-rows. used is what the session has changed in earlier processes.
	LimitRows(most, used int64)
	// WatchCall is as in eval.Config.
	WatchCall(_ context.Context, mayWrite bool) (_ context.Context, done func() bool)
	// SQL does the work of :sql. For :sql -e, the client has just evaluated the arguments, so they are the last result.
	SQL(ctx context.Context, params json.RawMessage, lastResult []any) (result any, err error)
	// CheckCoverage says why some SQL might get past the sandbox and the other guards.
	CheckCoverage() error
	// Cover puts the pools that are open in the sandbox, so that the sandbox can name their databases.
	Cover() (rollBack func())
	// Commit and RollBack end the transaction of --atomic. A commit that isFinal is refused if any query has been refused.
	Commit(ctx context.Context, isFinal bool) error
	RollBack(context.Context) error
	// Arguments returns a query's arguments as text, as Watch would echo them.
	Arguments(args []any) []string
	// ExplainWait says why a statement may have been stuck, or is empty.
	ExplainWait() string
}

// WatchOptions are for one statement.
type WatchOptions struct {
	// Echo is nil unless the queries are to be shown. IsWhole asks for the queries with nothing left out.
	Echo    func(Query)
	IsWhole bool
	// Stop is called when the row limit has refused a query, which a goroutine may send after the statement has ended.
	Stop func(error)
}

// LinkedDatabases is nil unless instructor built this program for a console, and the program has a database library.
var LinkedDatabases Databases

// A Query is the "query" notification.
type Query struct {
	SQL   string   `json:"sql"`
	Args  []string `json:"args,omitempty"`
	Ms    float64  `json:"ms"`
	Rows  *int64   `json:"rows,omitempty"`
	Error string   `json:"error,omitempty"`
	File  string   `json:"file,omitempty"`
	Line  int      `json:"line,omitempty"`
}

// databases is nil in a service, whose other requests must not be drawn into a session's sandbox.
func (s *server) databases() Databases {
	if s.Policy.IsService {
		return nil
	}
	return LinkedDatabases
}

// watchQueries runs the work of a job. If the row limit refuses a query, the job fails even if the app drops the error.
func (s *server) watchQueries(j *job, params runParams, work func(context.Context) outcome) outcome {
	if s.databases() == nil {
		return work(j.ctx)
	}
	line := cmp.Or(s.unfinishedLine.Swap(nil), &limitedLine{})
	options := WatchOptions{IsWhole: params.EchoWhole, Stop: func(err error) {
		if line.refuse(err) {
			s.wire.notify("notice", noticeParams{"in the work that an earlier statement has left running, " + s.guard.MaskText(err.Error())})
		}
	}}
	if params.EchoSQL {
		options.Echo = s.echo
	}
	ctx, stop := s.databases().Watch(j.ctx, options)
	defer stop()
	var o outcome
	if line.begin(j.cancel) == nil {
		o = work(ctx)
	}
	goesOn := params.LineGoesOn && o.Fault == nil
	if err := line.end(goesOn); err != nil {
		refused := fault.New(fault.Refused, nil, "%v", err)
		if o.Fault != nil {
			refused.Span, refused.Loop = o.Fault.Span, o.Fault.Loop
		}
		return outcome{Fault: refused}
	} else if goesOn {
		s.unfinishedLine.Store(line)
	}
	return o
}

func (s *server) echo(q Query) { s.wire.notify("query", q.Masked(s.guard, s.Policy.ReadOnly)) }

// Masked hides the secrets that a guard knows, or all of the arguments.
func (q Query) Masked(g *guard.Guard, hidesArgs bool) Query {
	mask := func(text string) string { return g.MaskText(guard.MaskCredentials(text)) }
	q.SQL, q.Error = mask(q.SQL), mask(q.Error)
	namesSecret := g.NamesSecret(q.SQL)
	for i, arg := range q.Args {
		isText := strings.HasPrefix(arg, `"`) || strings.HasPrefix(arg, "0x")
		// Nothing says which argument has come from a secret field.
		if q.Args[i] = mask(arg); hidesArgs || namesSecret && isText {
			q.Args[i] = guard.Mask
		}
	}
	return q
}

// reportChanges keeps the client up to date, so that it knows the changes even if this process dies.
func (s *server) reportChanges() {
	if s.databases() != nil && s.databases().ChangesVersion() != s.changesVersion {
		s.changesVersion = s.databases().ChangesVersion()
		s.wire.notify("changes", s.databases().Changes())
	}
}

func (s *server) changes(*job) (any, error) {
	if s.databases() == nil {
		return nil, errors.New("this host sees no queries")
	}
	return s.databases().Changes(), nil
}

// checkGuarded says why a flag that guards SQL would not hold.
func (s *server) checkGuarded() error {
	if s.databases() == nil {
		return errors.New("this build has no patched database/sql or pgx")
	}
	return s.databases().CheckCoverage()
}

// explained adds the likely cause to a timeout.
func (s *server) explained(o outcome) outcome {
	if o.Fault != nil && o.Fault.Kind == fault.Interrupted && s.databases() != nil {
		if hint := s.databases().ExplainWait(); hint != "" {
			o.Fault.WithHint("%s", hint)
		}
	}
	return o
}
