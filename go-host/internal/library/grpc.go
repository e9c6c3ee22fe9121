package library

import (
	"reflect"
	"slices"
	"strings"

	"instructor/internal/reflectx"
)

// A Service is a gRPC service that has been registered with a gRPC server.
type Service struct {
	// Name is as in grpc.health.v1.Health.
	Name           string
	Implementation reflect.Value
}

// ServicesOf lists the services by name, if the addressable struct v is a gRPC server. The server's table no longer
// changes once it serves.
func ServicesOf(v reflect.Value) (services []Service) {
	if v.Type().PkgPath() != "google.golang.org/grpc" || v.Type().Name() != "Server" {
		return nil
	}
	field, _ := v.Type().FieldByName("services")
	if field.Type == nil || field.Type.Kind() != reflect.Map || field.Type.Elem().Kind() != reflect.Pointer {
		return nil
	}
	held, _ := field.Type.Elem().Elem().FieldByName("serviceImpl")
	for entries := reflectx.Field(v, field.Index[0]).MapRange(); held.Type == reflectx.Any && entries.Next(); {
		if implementation := reflectx.Field(entries.Value().Elem(), held.Index[0]); !implementation.IsNil() {
			services = append(services, Service{entries.Key().String(), implementation.Elem()})
		}
	}
	slices.SortFunc(services, func(a, b Service) int { return strings.Compare(a.Name, b.Name) })
	return services
}
