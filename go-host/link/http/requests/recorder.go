// Package requests records the HTTP requests that a booted app serves, for :requests.
//
// The console keeps the list (src/boot/request-log.ts), so that the list outlasts the process. A request is here only
// while it is served, and until its last change has been sent. recorder.go finds the request for a callback,
// request.go records it, and sender.go reports it.
package requests

import (
	"bufio"
	"net"
	"net/http"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"instructor/link/goroutine/labels"
	"instructor/link/goroutine/runtimeg"
	"instructor/link/http/httptap"
)

// src/boot/request-log.ts has the same limits on the whole list.
const (
	maxRequests      = 200
	maxBody          = 1 << 20
	maxBytes         = 64 << 20
	maxResponseStart = 16 << 10
	// maxDraining is how many ended requests may wait for the server to read the rest of their bodies.
	maxDraining = 16
)

// A Recorder records the requests of every server in the process.
type Recorder struct {
	// byPart maps the address of a request's writer, body or goroutine to its *request.
	byPart sync.Map
	count  atomic.Int64
	// earlier is the number of the last request of the processes before this one.
	earlier atomic.Int64
	// bodyBytes is the size of the bodies of the requests that are being served.
	bodyBytes atomic.Int64

	onPanic func(value any)

	mu       sync.Mutex
	draining []*request

	sender
}

// Start begins to record. onPanic runs on a handler's goroutine, while the stack still has the calls that panicked.
func Start(onPanic func(value any)) *Recorder {
	rec := &Recorder{sender: newSender(), onPanic: onPanic}
	ownRequest := func() labels.Request {
		if r := rec.at(runtimeg.Current()); r != nil {
			return r.mark
		}
		return nil
	}
	labels.FindRequest.Store(&ownRequest)
	httptap.Record(rec)
	return rec
}

// addressOf is nil for anything but a pointer.
func addressOf(part any) unsafe.Pointer {
	if v := reflect.ValueOf(part); v.Kind() == reflect.Pointer {
		return v.UnsafePointer()
	}
	return nil
}

// stateOf returns what the patched server passes to its callbacks for a ResponseWriter. It is nil for the writer of
// golang.org/x/net/http2, which has no callbacks.
func stateOf(writer any, protocol int) unsafe.Pointer {
	v := reflect.Indirect(reflect.ValueOf(writer))
	if v.Kind() != reflect.Struct || !strings.HasPrefix(v.Type().PkgPath(), "net/http") {
		return nil
	} else if protocol < 2 {
		return addressOf(writer)
	} else if state := v.FieldByName("rws"); state.Kind() == reflect.Pointer {
		return state.UnsafePointer()
	}
	return addressOf(writer)
}

func (rec *Recorder) at(part unsafe.Pointer) *request {
	found, _ := rec.byPart.Load(part)
	r, _ := found.(*request)
	return r
}

// Find is as in httptap.Recorder.
func (rec *Recorder) Find(part any) httptap.Request {
	if r := rec.at(addressOf(part)); r != nil {
		return r
	}
	return nil
}

// Begin is as in httptap.Recorder.
func (rec *Recorder) Begin(writer, served, body any, buffered *bufio.Reader) httptap.Request {
	in := served.(*http.Request)
	r := &request{recorder: rec, started: time.Now(), length: in.ContentLength, writer: writer.(http.ResponseWriter)}
	r.mark = &mark{recorder: rec, count: rec.count.Add(1)}
	r.mark.request.Store(r)
	r.report = Report{
		Method: in.Method, Target: in.RequestURI, Host: in.Host, Protocol: in.Proto, Headers: in.Header.Clone(),
		StartedAt: r.started.UnixMilli(), IsRunning: true,
	}
	if local, ok := in.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr); ok {
		r.report.Port = local.Port
	}
	r.parts = [...]unsafe.Pointer{stateOf(writer, in.ProtoMajor), runtimeg.Current()}
	if !r.takeBufferedBody(buffered) {
		r.report.Missing, r.bodyPart = bodyUnread, addressOf(body)
	}
	for _, part := range append(r.parts[:], r.bodyPart) {
		if part != nil {
			rec.byPart.Store(part, r)
		}
	}
	labels.SetRequest(r.mark)
	rec.add(r)
	return r
}

// awaitDrain keeps following the body of a request that has ended, since the server reads what a handler has left.
func (rec *Recorder) awaitDrain(r *request) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	if rec.draining = append(rec.draining, r); len(rec.draining) > maxDraining {
		rec.byPart.CompareAndDelete(rec.draining[0].bodyPart, rec.draining[0])
		rec.draining[0], rec.draining = nil, rec.draining[1:]
	}
}
