//go:build unix

package boot

import (
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/library"
	"instructor/internal/lookup"
	"instructor/internal/process"
	"instructor/link/stop"
)

// registeredServices lists the services of the gRPC servers that values lead to, or that a goroutine of the app's is
// serving.
func registeredServices(app *catalog.Catalog, values []value) (services []value) {
	for _, trace := range process.Traces() {
		if slices.ContainsFunc(trace.Frames, func(f fault.Frame) bool { return f.Function == "google.golang.org/grpc.(*Server).Serve" }) {
			values = append(slices.Clip(values), localsOf(stop.Calls(trace.ID))...)
		}
	}
	scope := lookup.Scope{Catalog: app}
	for _, v := range values {
		scope.Values = append(scope.Values, lookup.Value{Value: v.current()})
	}
	for _, server := range lookup.New(scope).Reachable() {
		for _, service := range library.ServicesOf(server) {
			found := newValue("service", service.Name, service.Implementation)
			found.IsExtra = true
			services = append(services, found)
		}
	}
	return services
}
