package serve

import (
	"cmp"
	"encoding/json"
	"maps"
	"reflect"
	"slices"

	"instructor/internal/audit"
	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/lookup"
	"instructor/internal/process"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// A method answers a request. Its error is the client's mistake, not the user's.
type method func(*server, *job) (any, error)

var methods = map[string]method{
	"begin":          withParams((*server).begin),
	"goroutines":     auditedReport(":goroutines", process.Goroutines),
	"stats":          auditedReport(":stats", process.ReadStats),
	"evaluate":       withParams((*server).evaluate),
	"perform":        withParams((*server).perform),
	"await":          withParams((*server).await),
	"carry":          withParams((*server).carry),
	"restore":        withParams((*server).restore),
	"show":           withParams((*server).show),
	"inspect":        withParams((*server).inspect),
	"look":           withParams((*server).look),
	"expand":         withParams((*server).expand),
	"how":            withParams((*server).how),
	"endTransaction": withParams((*server).endTransaction),
	"changes":        (*server).changes,
	"interrupt":      func(*server, *job) (any, error) { return struct{}{}, nil }, // its receiver has already acted
	"variables":      func(s *server, _ *job) (any, error) { return s.session.Variables(), nil },
	"names":          func(s *server, _ *job) (any, error) { return s.session.Names(), nil },
	"catalog":        func(s *server, _ *job) (any, error) { return s.listCatalog(), nil },
}

// A receiver acts on a notification from the client as soon as it arrives, ahead of the requests that are waiting.
type receiver func(s *server, params json.RawMessage)

var receivers = map[string]receiver{
	"interrupt": func(s *server, _ json.RawMessage) { s.cancelAll(errInterrupted) },
	"supply":    (*server).receiveSupply,
}

func withParams[P any](handle func(*server, *job, P) (any, error)) method {
	return func(s *server, j *job) (any, error) {
		if params, isDecoded := any(j.evaluation).(*P); isDecoded && params != nil {
			return handle(s, j, *params)
		}
		var params P
		if err := json.Unmarshal(j.Params, &params); err != nil {
			return nil, err
		}
		return handle(s, j, params)
	}
}

type inspectParams struct {
	Expression *syntax.Node `json:"expression"`
}

type inspection struct {
	Facts *eval.Facts  `json:"facts,omitempty"`
	Fault *fault.Fault `json:"fault,omitempty"`
}

func (s *server) inspect(j *job, params inspectParams) (any, error) {
	if err := syntax.ValidateExpression(params.Expression); err != nil {
		return nil, err
	}
	defer s.limit(j, 0)()
	spell := func() string {
		return ":inspect " + audit.Spell(&syntax.Node{Kind: "expression", X: params.Expression})
	}
	o := s.audited(j, nil, spell, func() outcome {
		return s.supervise(j.ctx, nil, func() outcome {
			facts, failed := s.session.Inspect(params.Expression)
			if failed != nil {
				return outcome{Fault: failed}
			}
			return outcome{facts: &facts}
		})
	})
	return inspection{Facts: o.facts, Fault: o.Fault}, nil
}

type howParams struct {
	Type string `json:"type"`
}

func (s *server) how(_ *job, params howParams) (any, error) {
	ways, failed := s.session.Ways(params.Type)
	return struct {
		Ways  []lookup.Way `json:"ways,omitempty"`
		Fault *fault.Fault `json:"fault,omitempty"`
	}{ways, failed}, nil
}

// A catalogListing lists what the app has put in the catalog.
type catalogListing struct {
	Finders    []registration `json:"finders"`
	Converters []registration `json:"converters"`
	Exposed    []registration `json:"exposed"`
	Packages   []packageInfo  `json:"packages"`
}

// A registration is a finder, a converter or an exposed value.
type registration struct {
	Name  string `json:"name"`
	Type  string `json:"type"`
	Guess string `json:"guess,omitempty"` // the function, for a finder that nobody registered
}

type packageInfo struct {
	Path   string `json:"path"`
	Name   string `json:"name"` // a name that means this package alone
	Origin string `json:"origin"`
}

var originNames = [...]string{catalog.Module: "module", catalog.BundledStdlib: "everyday", catalog.Imported: "imported", catalog.ExtraStdlib: "everyday"}

func (s *server) listCatalog() catalogListing {
	c := s.Catalog
	o := catalogListing{Finders: []registration{}, Converters: []registration{}, Exposed: []registration{}}
	describe := func(name string, v reflect.Value) registration {
		return registration{Name: name, Type: reflectx.Name(v.Type())}
	}
	declared := maps.Clone(c.Finders)
	maps.Copy(declared, s.session.OwnFinders())
	for name, finder := range declared {
		o.Finders = append(o.Finders, describe(name, finder.Func))
	}
	for name, guess := range s.session.GuessedFinders() {
		if guess.ORM != "" {
			guess.Name = guess.ORM + ", through " + guess.Name
		}
		o.Finders = append(o.Finders, registration{name, reflectx.Name(guess.Declared), guess.Name})
	}
	for _, converter := range c.Converters() {
		o.Converters = append(o.Converters, describe(converter.Name, converter.Func))
	}
	for name, value := range c.Exposed {
		o.Exposed = append(o.Exposed, describe(name, value))
	}
	for _, registrations := range [][]registration{o.Finders, o.Converters, o.Exposed} {
		slices.SortStableFunc(registrations, func(a, b registration) int { return cmp.Compare(a.Name, b.Name) })
	}
	for _, p := range c.Packages() {
		o.Packages = append(o.Packages, packageInfo{p.Path, c.Alias(p), originNames[p.Origin]})
	}
	return o
}
