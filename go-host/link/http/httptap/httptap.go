//lint:file-ignore U1000 the patched package net/http calls these

// Package httptap is what net/http calls once src/host/std-edits.ts has patched it. The callbacks only look: a
// handler gets the server's own ResponseWriter and body, and not wrappers.
//
// Package sandbox says why this package can have no variable to initialise.
package httptap

import (
	"bufio"
	"cmp"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	_ "unsafe" // for go:linkname

	"instructor/link/goroutine/labels"
	"instructor/link/outbound"
)

// A Recorder is told of the requests that the process serves.
type Recorder interface {
	// Begin gets the ResponseWriter, the *http.Request and the server's own reader of the body. For HTTP/1 it also gets
	// the connection's buffer.
	Begin(writer, request, body any, buffered *bufio.Reader) Request
	// Find returns the request that a writer or a body belongs to, or nil.
	Find(part any) Request
}

// A Request is a request that is being recorded.
type Request interface {
	ReadBody(data []byte, err error)
	WroteHeader(status int, header map[string][]string)
	Wrote(data []byte, text string)
	Hijacked()
	// End runs as a deferred call, when the handler has returned or panicked.
	End()
}

var recorder atomic.Pointer[Recorder]

// Record starts to tell r of requests.
func Record(r Recorder) { recorder.Store(&r) }

func find(part any) Request {
	if r := recorder.Load(); r != nil {
		return (*r).Find(part)
	}
	return nil
}

//go:linkname beginRequest net/http.instructor_beginRequest
func beginRequest(writer, request, body any, buffered *bufio.Reader) (end func()) {
	if r := recorder.Load(); r != nil {
		return (*r).Begin(writer, request, body, buffered).End
	}
	return func() {}
}

//go:linkname readBody net/http.instructor_readBody
func readBody(body any, data []byte, err error) {
	if r := find(body); r != nil {
		r.ReadBody(data, err)
	}
}

//go:linkname wroteHeader net/http.instructor_wroteHeader
func wroteHeader(writer any, status int, header map[string][]string) {
	if call, ok := labels.Tag().(interface{ ObserveStatus(int) }); ok {
		call.ObserveStatus(status)
	}
	if r := find(writer); r != nil {
		r.WroteHeader(status, header)
	}
}

//go:linkname wrote net/http.instructor_wrote
func wrote(writer any, data []byte, text string) {
	if r := find(writer); r != nil {
		r.Wrote(data, text)
	}
}

//go:linkname hijacked net/http.instructor_hijacked
func hijacked(writer any) {
	if r := find(writer); r != nil {
		r.Hijacked()
	}
}

// From Go 1.27 on, the HTTP/2 server is a package of its own.

//go:linkname readBody2 net/http/internal/http2.instructor_readBody
func readBody2(body any, data []byte, err error) { readBody(body, data, err) }

//go:linkname wroteHeader2 net/http/internal/http2.instructor_wroteHeader
func wroteHeader2(writer any, status int, header map[string][]string) {
	wroteHeader(writer, status, header)
}

//go:linkname wrote2 net/http/internal/http2.instructor_wrote
func wrote2(writer any, data []byte, text string) { wrote(writer, data, text) }

// A Serving is a call of http.Server.Serve that has not returned.
type Serving struct {
	Server   any // the *http.Server
	Listener net.Listener
}

var servings struct {
	sync.Mutex
	all []*Serving
}

// Servings has the oldest first.
func Servings() []*Serving {
	servings.Lock()
	defer servings.Unlock()
	return slices.Clone(servings.all)
}

//go:linkname beginServing net/http.instructor_beginServing
func beginServing(server any, listener net.Listener) (end func()) {
	begun := &Serving{server, listener}
	servings.Lock()
	defer servings.Unlock()
	servings.all = append(servings.all, begun)
	return func() {
		servings.Lock()
		defer servings.Unlock()
		servings.all = slices.DeleteFunc(servings.all, func(serving *Serving) bool { return serving == begun })
	}
}

//go:linkname isInTree net/http.instructor_isInTree
func isInTree() bool { return outbound.CurrentCaller() != nil }

// beginCall takes the goroutine out of its tree until the round trip ends. So the goroutines that serve the connection
// are in no tree, and the patched roundTrip can call itself to do the work.
//
//go:linkname beginCall net/http.instructor_beginCall
func beginCall(method string, url interface{ String() string }) (end func(status int, err error)) {
	observe := outbound.CurrentCaller().ObserveHTTP(cmp.Or(method, "GET"), url.String())
	caller := labels.SwapTag(nil)
	return func(status int, err error) {
		labels.SwapTag(caller)
		observe(status, err)
	}
}
