package serve

import (
	"context"
	"encoding/json"
	"strings"

	"instructor/internal/fault"
	"instructor/internal/guard"
)

// Databases is what link/database adds to a session.
type Databases interface {
	// Watch is called on a statement's goroutine, and reports the queries that it causes.
	Watch(ctx context.Context, echo func(Query), everything bool) (_ context.Context, stop func())
	// RefuseWrites is as in eval.Config.
	RefuseWrites(context.Context) (_ context.Context, done func())
	// SQL does the work of :sql.
	SQL(ctx context.Context, params json.RawMessage) (result any, err error)
	// CheckCoverage says why the automatic sandbox would not be enough.
	CheckCoverage() error
	// Cover puts the pools that are open in the sandbox, so that it can name their databases.
	Cover() (rollBack func())
	// ExplainWait says why a statement may have been stuck, or is empty.
	ExplainWait() string
}

// LinkedDatabases is nil unless instructor built this program for a console, and it has a database library.
var LinkedDatabases Databases

// A Query is the "query" notification.
type Query struct {
	SQL   string   `json:"sql"`
	Args  []string `json:"args,omitempty"`
	Ms    float64  `json:"ms"`
	Rows  *int64   `json:"rows,omitempty"`
	Error string   `json:"error,omitempty"`
}

// databases is nil in a service, whose other requests must not be drawn into a session's sandbox.
func (s *server) databases() Databases {
	if s.Policy.Live {
		return nil
	}
	return LinkedDatabases
}

func (s *server) watchQueries(ctx context.Context, shows, everything bool) (_ context.Context, stop func()) {
	if s.databases() == nil || !shows {
		return ctx, func() {}
	}
	echo := func(q Query) {
		q.SQL, q.Error = s.guard.MaskText(q.SQL), s.guard.MaskText(q.Error)
		namesSecret := s.guard.NamesSecret(q.SQL)
		for i, arg := range q.Args {
			isText := strings.HasPrefix(arg, `"`) || strings.HasPrefix(arg, "0x")
			// Nothing says which argument has come from a secret field.
			if q.Args[i] = s.guard.MaskText(arg); s.Policy.ReadOnly || namesSecret && isText {
				q.Args[i] = guard.Mask
			}
		}
		s.wire.notify("query", q)
	}
	return s.databases().Watch(ctx, echo, everything)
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
