package routes

import (
	"net/http"
	"reflect"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"instructor/internal/reflectx"
)

// A router is a pointer to a router of some library.
type router struct {
	kind    string
	address unsafe.Pointer
	entries func() []entry
}

// An entry is one line of a router's own table.
type entry struct {
	method, pattern string // method is empty for any method
	handler         reflect.Value
	// name is that of the handler's function, for a router that keeps only the name.
	name string
	// isMount says that the handler gets all the paths under the pattern.
	isMount bool
	// mountPath is the part of the path that a nested router of the same library passes over.
	mountPath string
}

// The first match wins.
var kinds = []struct {
	name    string
	matches func(t reflect.Type) bool
	entries func(v reflect.Value) []entry
}{
	{"http.ServeMux", func(t reflect.Type) bool { return t == reflect.TypeFor[*http.ServeMux]() }, serveMuxEntries},
	{"chi", func(t reflect.Type) bool { return hasRoutesWith(t, "SubRoutes", "Handlers", "Pattern") }, chiEntries},
	{"gin", func(t reflect.Type) bool { return hasRoutesWith(t, "Method", "Path", "HandlerFunc") }, ginEntries},
	{"Echo", func(t reflect.Type) bool { return hasRoutesWith(t, "Method", "Path", "Name") }, echo4Entries},
	{"Echo", isEcho5, func(v reflect.Value) []entry { return echoEntries(call(v, "Router")[0]) }},
	{"gorilla/mux", isGorilla, gorillaEntries},
}

func routerOf(v reflect.Value) (router, bool) {
	if v.Kind() != reflect.Pointer || v.IsNil() || !v.Type().Implements(handlerType) || embedsHandler(v.Type().Elem()) {
		return router{}, false
	}
	for _, kind := range kinds {
		if kind.matches(v.Type()) {
			return router{kind.name, v.UnsafePointer(), func() []entry { return kind.entries(v) }}, true
		}
	}
	return router{}, false
}

// embedsHandler is true for a struct that has a router's methods only because it embeds the router.
func embedsHandler(t reflect.Type) bool {
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		if field := t.Field(i); field.Anonymous && (field.Type.Implements(handlerType) || reflect.PointerTo(field.Type).Implements(handlerType)) {
			return true
		}
	}
	return false
}

func call(v reflect.Value, method string, args ...reflect.Value) []reflect.Value {
	return v.MethodByName(method).Call(args)
}

// resultOf is nil unless t has a method that takes nothing and has one result.
func resultOf(t reflect.Type, name string) reflect.Type {
	method, ok := t.MethodByName(name)
	if !ok || method.Type.NumOut() != 1 || method.Type.NumIn() > 1 {
		return nil
	}
	return method.Type.Out(0)
}

// hasRoutesWith reports whether t has a method Routes that lists structs with some fields.
func hasRoutesWith(t reflect.Type, fields ...string) bool {
	list := resultOf(t, "Routes")
	if list == nil || list.Kind() != reflect.Slice || reflectx.Indirect(list.Elem()).Kind() != reflect.Struct {
		return false
	}
	return !slices.ContainsFunc(fields, func(name string) bool {
		_, has := reflectx.Indirect(list.Elem()).FieldByName(name)
		return !has
	})
}

func listedRoutes(v reflect.Value) (routes []reflect.Value) {
	for i, list := 0, call(v, "Routes")[0]; i < list.Len(); i++ {
		routes = append(routes, reflect.Indirect(list.Index(i)))
	}
	return routes
}

func ginEntries(v reflect.Value) (entries []entry) {
	for _, route := range listedRoutes(v) {
		entries = append(entries, entry{method: route.FieldByName("Method").String(), pattern: route.FieldByName("Path").String(), handler: route.FieldByName("HandlerFunc")})
	}
	return entries
}

func isEcho5(t reflect.Type) bool {
	router := resultOf(t, "Router")
	return router != nil && hasRoutesWith(router, "Method", "Path", "Name")
}

// echo4Entries adds the routes of the router that Echo has for each host.
func echo4Entries(v reflect.Value) []entry {
	entries := echoEntries(v)
	if routers := resultOf(v.Type(), "Routers"); routers != nil && routers.Kind() == reflect.Map && hasRoutesWith(routers.Elem(), "Method", "Path", "Name") {
		for hosts := call(v, "Routers")[0].MapRange(); hosts.Next(); {
			for _, e := range echoEntries(hosts.Value()) {
				e.pattern = hosts.Key().String() + e.pattern
				entries = append(entries, e)
			}
		}
	}
	return entries
}

func echoEntries(v reflect.Value) (entries []entry) {
	handlers := map[string]reflect.Value{}
	if v.Kind() == reflect.Interface { // Echo 5 no longer names a route after its handler
		eachStruct(v, func(route reflect.Value) {
			if info := fieldOf(route, "orgRouteInfo"); info.IsValid() {
				handlers[fieldOf(info, "Method").String()+fieldOf(info, "Path").String()] = fieldOf(route, "handler")
			}
		})
	}
	for _, route := range listedRoutes(v) {
		e := entry{method: route.FieldByName("Method").String(), pattern: route.FieldByName("Path").String()}
		if e.handler = handlers[e.method+e.pattern]; !e.handler.IsValid() {
			e.name = route.FieldByName("Name").String()
		}
		if e.method == "echo_route_any" {
			e.method = ""
		}
		if e.method != "echo_route_not_found" {
			entries = append(entries, e)
		}
	}
	return entries
}

func chiEntries(v reflect.Value) (entries []entry) {
	for _, route := range listedRoutes(v) {
		pattern, handlers := route.FieldByName("Pattern").String(), route.FieldByName("Handlers").Interface().(map[string]http.Handler)
		mount := entry{pattern: pattern, isMount: true, mountPath: strings.TrimSuffix(pattern, "/*")}
		if mount.handler = route.FieldByName("SubRoutes").Elem(); mount.handler.IsValid() {
			entries = append(entries, mount)
			continue
		}
		forAny := chiEndpoint(handlers["*"])
		for method, handler := range handlers {
			e := entry{method: strings.Trim(method, "*"), pattern: pattern, handler: chiEndpoint(handler), isMount: strings.HasSuffix(pattern, "*")}
			if strings.Contains(nameOf(e.handler), ".(*Mux).Mount.func") { // of a router behind middleware
				e.mountPath = mount.mountPath
			}
			// chi also files a handler for any method under each method.
			if method == "*" || !forAny.IsValid() || identityOf(e.handler) != identityOf(forAny) {
				entries = append(entries, e)
			}
		}
	}
	return entries
}

// chiEndpoint looks past the middleware that With has added.
func chiEndpoint(handler http.Handler) reflect.Value {
	v := reflect.ValueOf(handler)
	if endpoint := fieldOf(reflect.Indirect(v), "Endpoint"); endpoint.Kind() == reflect.Interface {
		return endpoint.Elem()
	}
	return v
}

func isGorilla(t reflect.Type) bool {
	walk, hasWalk := t.MethodByName("Walk")
	route := resultOf(t, "NewRoute")
	return hasWalk && walk.Type.NumIn() == 2 && route != nil && reflectx.HasMethod(reflectx.Indirect(route), "GetPathTemplate")
}

func gorillaEntries(v reflect.Value) (entries []entry) {
	routes := fieldOf(v.Elem(), "routes")
	for i := 0; routes.Kind() == reflect.Slice && i < routes.Len(); i++ {
		route := routes.Index(i)
		// A subrouter is one of its route's matchers, and its routes have their whole paths.
		for j, matchers := 0, fieldOf(fieldOf(route.Elem(), "routeConf"), "matchers"); matchers.Kind() == reflect.Slice && j < matchers.Len(); j++ {
			if matcher := matchers.Index(j).Elem(); matcher.Type() == v.Type() {
				entries = append(entries, entry{handler: matcher, isMount: true, pattern: call(route, "GetPathTemplate")[0].String()})
			}
		}
		handler := call(route, "GetHandler")[0].Elem()
		if !handler.IsValid() {
			continue
		}
		e := entry{pattern: call(route, "GetHostTemplate")[0].String() + call(route, "GetPathTemplate")[0].String(), handler: handler}
		if e.isMount = !strings.HasSuffix(call(route, "GetPathRegexp")[0].String(), "$"); e.isMount {
			e.pattern += "*"
		}
		if queries, _ := call(route, "GetQueriesTemplates")[0].Interface().([]string); len(queries) > 0 {
			e.pattern += "?" + strings.Join(queries, "&")
		}
		methods, _ := call(route, "GetMethods")[0].Interface().([]string)
		if len(methods) == 0 {
			methods = []string{""}
		}
		for _, e.method = range methods {
			entries = append(entries, e)
		}
	}
	return entries
}

// serveMuxEntries reads the tree of Go 1.22 on, and the table of a module whose go line is older.
func serveMuxEntries(v reflect.Value) (entries []entry) {
	mux := v.Elem()
	add := func(text string, handler reflect.Value) {
		e := entry{pattern: text, handler: handler.Elem(), isMount: strings.HasSuffix(text, "/") || strings.HasSuffix(text, "...}")}
		if words := strings.Fields(text); len(words) == 2 {
			e.method, e.pattern = words[0], words[1]
		}
		entries = append(entries, e)
	}
	defer lockForReading(mux)()
	eachStruct(fieldOf(mux, "tree"), func(node reflect.Value) {
		if text := fieldOf(reflect.Indirect(fieldOf(node, "pattern")), "str"); text.IsValid() {
			add(text.String(), fieldOf(node, "handler"))
		}
	})
	defer lockForReading(fieldOf(mux, "mux121"))()
	eachStruct(fieldOf(fieldOf(mux, "mux121"), "m"), func(old reflect.Value) { add(fieldOf(old, "pattern").String(), fieldOf(old, "h")) })
	return entries
}

func lockForReading(owner reflect.Value) (unlock func()) {
	if field := fieldOf(owner, "mu"); field.IsValid() {
		if mu, ok := field.Addr().Interface().(*sync.RWMutex); ok {
			mu.RLock()
			return mu.RUnlock
		}
	}
	return func() {}
}

// fieldOf reads a struct's own field, exported or not. It is invalid if there is none.
func fieldOf(v reflect.Value, name string) reflect.Value {
	if v.Kind() == reflect.Struct {
		if field, ok := v.Type().FieldByName(name); ok && len(field.Index) == 1 {
			return reflectx.Field(reflectx.Addressable(v), field.Index[0])
		}
	}
	return reflect.Value{}
}

// eachStruct visits the structs in a router's private tree. It looks into no interface below the top.
func eachStruct(top reflect.Value, visit func(reflect.Value)) {
	seen := map[unsafe.Pointer]bool{}
	var walk func(v reflect.Value)
	walk = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Pointer:
			if !v.IsNil() && !seen[v.UnsafePointer()] {
				seen[v.UnsafePointer()] = true
				walk(v.Elem())
			}
		case reflect.Slice:
			for i := range v.Len() {
				walk(v.Index(i))
			}
		case reflect.Map:
			for entries := v.MapRange(); entries.Next(); {
				walk(entries.Value())
			}
		case reflect.Struct:
			v = reflectx.Addressable(v)
			visit(v)
			for i := range v.NumField() {
				walk(reflectx.Field(v, i))
			}
		}
	}
	if top.Kind() == reflect.Interface {
		top = top.Elem()
	}
	walk(top)
}
