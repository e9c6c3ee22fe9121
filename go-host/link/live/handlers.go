package live

import "reflect"

// isHandler reports whether a function takes just what an HTTP handler does: a ResponseWriter and a request, or a
// framework's context. It gets pointers to the parameters, without a receiver.
func (fn *function) isHandler(parameters []any) bool {
	if known := fn.handlesRequests.Load(); known != nil {
		return *known
	}
	is := false
	if count := len(parameters); count == 1 || count == 2 {
		args := copies(parameters)
		isContext := count == 1 && !writesResponse(args[0], false) && writesResponse(args[0], true)
		is = isContext || count == 2 && writesResponse(args[0], false) && args[1].Type().String() == "*http.Request"
	}
	fn.handlesRequests.Store(&is)
	return is
}

// writesResponse knows an http.ResponseWriter by its method, and a framework's context by a field that is a
// ResponseWriter.
func writesResponse(v reflect.Value, looksInside bool) bool {
	if _, writes := v.Type().MethodByName("WriteHeader"); writes || !looksInside {
		return writes
	}
	for depth := 0; depth < 2 && (v.Kind() == reflect.Interface || v.Kind() == reflect.Pointer) && !v.IsNil(); depth++ {
		v = v.Elem()
	}
	for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
		if writesResponse(v.Field(i), false) {
			return true
		}
	}
	return false
}
