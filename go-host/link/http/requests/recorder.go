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

// addressOf follows some fields from a value. It is nil unless they lead to a pointer.
func addressOf(part any, fields ...string) unsafe.Pointer {
	v := reflect.ValueOf(part)
	for _, name := range fields {
		if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
			return nil
		}
		v = v.FieldByName(name)
	}
	if v.Kind() != reflect.Pointer {
		return nil
	}
	return v.UnsafePointer()
}

// partsOf returns what the patched server passes to its callbacks for a ResponseWriter and for a body. They are nil for
// golang.org/x/net/http2, which has no callbacks.
func partsOf(writer, body any, protocol int) (writerPart, bodyPart unsafe.Pointer) {
	if !strings.HasPrefix(reflect.Indirect(reflect.ValueOf(writer)).Type().PkgPath(), "net/http") {
		return nil, nil
	} else if protocol == 2 {
		return addressOf(writer, "rws", "stream"), addressOf(body, "pipe")
	}
	return addressOf(writer), addressOf(body)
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
	writerPart, bodyPart := partsOf(writer, body, in.ProtoMajor)
	r.parts = [...]unsafe.Pointer{writerPart, runtimeg.Current()}
	if !r.takeBufferedBody(buffered) {
		r.report.Missing, r.bodyPart = bodyUnread, bodyPart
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
