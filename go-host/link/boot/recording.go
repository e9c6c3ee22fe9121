//go:build unix

package boot

import (
	"encoding/json"
	"net"
	"net/http"

	"instructor/internal/lookup"
	"instructor/internal/serve"
	"instructor/link/http/httptap"
	"instructor/link/http/requests"
	"instructor/link/http/routes"
	"instructor/link/stop"
)

var recorder = requests.Start(stop.RequestPanicked)

type flushed struct {
	Count int64 `json:"count"`
}

// sendRequests reports to the console that has started the process, which has the list for all the others.
func sendRequests(host serve.Host) {
	recorder.Send(func(report requests.Report) {
		report.Port = wantedPort(report.Port)
		host.Notify("boot.request", report)
	}, func(count int64) { host.Notify("boot.requestsFlushed", flushed{count}) })
}

func flushRequests(raw json.RawMessage) {
	var params struct {
		Earlier int64 `json:"earlier"`
	}
	if json.Unmarshal(raw, &params) == nil {
		recorder.Flush(params.Earlier)
	}
}

// portOf is 0 for anything but TCP.
func portOf(s *httptap.Serving) int {
	if address, ok := s.Listener.Addr().(*net.TCPAddr); ok {
		return address.Port
	}
	return 0
}

// listRoutes looks behind each server, and then among the values in scope.
func (c *console) listRoutes(json.RawMessage) (any, error) {
	search := routes.Search{Routers: []routes.Router{}}
	for _, serving := range httptap.Servings() {
		search.AddServer(serving.Server.(*http.Server), wantedPort(portOf(serving)))
	}
	scope := lookup.Scope{Catalog: c.catalog}
	for _, v := range c.values {
		scope.Values = append(scope.Values, lookup.Value{Value: v.current()})
	}
	for _, v := range lookup.New(scope).Reachable() {
		search.AddValue(v)
	}
	return search.Routers, nil
}
