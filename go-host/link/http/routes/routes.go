// Package routes lists the routes of the app's routers, for :routes. It knows a router by its shape, in routers.go. A
// router or a handler is usually wrapped in middleware, and inside.go looks through that.
package routes

import (
	"net/http"
	"reflect"
	"runtime"
	"strings"
	"unsafe"

	"instructor/internal/fault"
	"instructor/internal/reflectx"
)

// A Router is Router in src/protocol/requests.ts.
type Router struct {
	Kind   string  `json:"kind"`
	Port   int     `json:"port,omitempty"`
	Routes []Route `json:"routes"`
}

// A Route is Route in src/protocol/requests.ts.
type Route struct {
	Method    string        `json:"method,omitempty"`
	Pattern   string        `json:"pattern"`
	Functions []fault.Frame `json:"functions"`
}

// maxDepth is how many layers of middleware are looked through.
const maxDepth = 40

// A Search lists each router once, however many ways lead to it.
type Search struct {
	Routers []Router
	listed  map[unsafe.Pointer]bool
}

// AddServer lists the routers behind a server's handler.
func (s *Search) AddServer(server *http.Server, port int) {
	var handler http.Handler = http.DefaultServeMux
	if server.Handler != nil {
		handler = server.Handler
	}
	for _, found := range routersIn(reflect.ValueOf(handler)) {
		s.add(found.router, port)
	}
}

// AddValue lists an addressable value if it is a router.
func (s *Search) AddValue(v reflect.Value) {
	if r, ok := routerOf(v.Addr()); ok && !s.listed[r.address] && len(r.entries()) > 0 {
		s.add(r, 0)
	}
}

func (s *Search) add(r router, port int) {
	if s.listed == nil {
		s.listed = map[unsafe.Pointer]bool{}
	}
	if !s.listed[r.address] {
		s.Routers = append(s.Routers, Router{r.kind, port, s.routesOf(r, "", map[unsafe.Pointer]bool{})})
	}
}

// routesOf puts the routes of a nested router in the place of the route that leads to it.
func (s *Search) routesOf(r router, prefix string, outer map[unsafe.Pointer]bool) []Route {
	s.listed[r.address], outer[r.address] = true, true
	defer delete(outer, r.address)
	type mount struct {
		router unsafe.Pointer
		path   string
	}
	routes, hasRoutes := []Route{}, map[mount]bool{} // a router may be mounted once for each method
	for _, e := range r.entries() {
		isReplaced := false
		for _, nested := range routersIn(e.handler) {
			if outer[nested.router.address] || !e.isMount && !nested.isAlone {
				continue
			}
			at := mount{nested.router.address, nested.stripped}
			if e.mountPath != "" && nested.router.kind == r.kind {
				at.path = e.mountPath
			}
			if !hasRoutes[at] {
				inner := s.routesOf(nested.router, prefix+at.path, outer)
				routes, hasRoutes[at] = append(routes, inner...), len(inner) > 0
			}
			isReplaced = isReplaced || hasRoutes[at]
		}
		if isReplaced {
			continue
		}
		functions := functionsOf(e.handler)
		if e.name != "" {
			functions = []fault.Frame{{Function: e.name}}
		}
		routes = append(routes, Route{e.method, withPrefix(prefix, e.pattern), functions})
	}
	return routes
}

// withPrefix keeps a pattern's host in front.
func withPrefix(prefix, pattern string) string {
	path := max(0, strings.Index(pattern, "/"))
	return pattern[:path] + strings.TrimSuffix(prefix, "/") + pattern[path:]
}

// A foundRouter is a router behind some middleware.
type foundRouter struct {
	router router
	// stripped is what http.StripPrefix takes from the path on the way.
	stripped string
	// isAlone says that each layer on the way holds no other handler, and so only passes a request on.
	isAlone bool
}

func routersIn(handler reflect.Value) (found []foundRouter) {
	seen := map[identity]bool{}
	var visit func(v reflect.Value, way foundRouter, depth int)
	visit = func(v reflect.Value, way foundRouter, depth int) {
		if !v.IsValid() || depth > maxDepth || seen[identityOf(v)] {
			return
		}
		seen[identityOf(v)] = true
		if r, ok := routerOf(v); ok {
			way.router = r
			found = append(found, way)
			return
		}
		inner := inside(v)
		way.stripped += strippedBy(v)
		way.isAlone = way.isAlone && len(inner) == 1 && !isMethodValue(v)
		for _, next := range inner {
			visit(next, way, depth+1)
		}
	}
	visit(handler, foundRouter{isAlone: true}, 0)
	return found
}

type identity struct {
	typ  reflect.Type
	bits string
}

func identityOf(v reflect.Value) identity { return identity{v.Type(), reflectx.Bits(reflectx.Copy(v))} }

// functionsOf names a handler's function, and then what it wraps, for as long as that is a single handler.
func functionsOf(handler reflect.Value) []fault.Frame {
	functions := []fault.Frame{}
	for v := handler; v.IsValid() && len(functions) < maxDepth; {
		fn := fault.Frame{Function: nameOf(v)}
		if v.Kind() == reflect.Func && !v.IsNil() && !isMethodValue(v) {
			fn.File, fn.Line = runtime.FuncForPC(v.Pointer()).FileLine(v.Pointer())
		}
		functions = append(functions, fn)
		inner := inside(v)
		if _, isRouter := routerOf(v); len(inner) != 1 || isRouter || isMethodValue(v) {
			break
		}
		v = inner[0]
	}
	return functions
}

// nameOf is as in a stack trace.
func nameOf(v reflect.Value) string {
	if v.Kind() == reflect.Func {
		return runtime.FuncForPC(v.Pointer()).Name()
	} else if t := v.Type(); t.Kind() == reflect.Pointer {
		return t.Elem().PkgPath() + ".(*" + t.Elem().Name() + ").ServeHTTP"
	}
	return v.Type().PkgPath() + "." + v.Type().Name() + ".ServeHTTP"
}

func isMethodValue(v reflect.Value) bool { return strings.HasSuffix(nameOf(v), "-fm") }
