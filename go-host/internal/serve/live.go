package serve

import (
	"context"
	"encoding/json"

	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/guard"
)

// Live changes and watches the app's functions through their hooks.
type Live interface {
	// Method returns nil for a request that Live does not handle.
	Method(name string) func(ctx context.Context, params json.RawMessage) (any, error)
	// EndStartUp says that the app has started. Only the first call counts.
	EndStartUp()
	// Around runs the work of a statement or an action.
	Around(work func())
	// Flush sends the lines of the calls that have ended.
	Flush()
	// Close ends the traces.
	Close()
}

// A LiveHost is what Live may use of the server.
type LiveHost struct {
	Session *eval.Session
	Catalog *catalog.Catalog
	Guard   *guard.Guard
	Notify  func(method string, params any)
	// SharesProcess is as in Options.
	SharesProcess bool
	// Go starts a goroutine that lasts as long as the session.
	Go func(work func())
	// Around, if set, runs a goroutine that calls the app's methods in order to print.
	Around func(work func())
}

// LinkedLive is set only in the build of a local console.
var LinkedLive func(LiveHost) Live

func (s *server) openLive() {
	if LinkedLive == nil || !s.Reloadable {
		return
	}
	host := LiveHost{Session: s.session, Catalog: s.Catalog, Guard: s.guard, Notify: s.wire.notify, Go: s.Extension.goServer}
	host.SharesProcess = s.SharesProcess
	if s.Extension != nil {
		host.Around = s.Extension.Around
	}
	if s.live = LinkedLive(host); s.Extension == nil {
		s.EndStartUp()
	}
}

func (s *server) EndStartUp() {
	if s.live != nil {
		s.live.EndStartUp()
	}
}

func (s *server) observed(work func()) {
	if s.live == nil {
		work()
	} else {
		s.live.Around(work)
	}
}

// liveMethod is supervised like a statement, since the value of a stub is the user's code.
func (s *server) liveMethod(name string) (method, bool) {
	if s.live == nil || s.live.Method(name) == nil {
		return nil, false
	}
	return func(_ *server, j *job) (any, error) {
		defer s.limit(j, 0)()
		return s.maskedOutcome(s.supervise(j.ctx, nil, func() outcome {
			report, err := s.live.Method(name)(j.ctx, j.Params)
			if f, isFault := err.(*fault.Fault); isFault {
				return outcome{Fault: f}
			} else if err != nil {
				return outcome{Fault: fault.New(fault.Refused, nil, "%v", err)}
			}
			return outcome{Report: report}
		})), nil
	}, true
}
