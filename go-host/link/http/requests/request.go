package requests

import (
	"bufio"
	"bytes"
	"database/sql/driver"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"instructor/internal/fault"
	"instructor/link/goroutine/labels"
	"instructor/link/goroutine/runtimeg"
)

// Why a report lacks some of the request's body.
const (
	bodyUnread   = "unread"
	bodyTooLarge = "too large"
	bodyNoRoom   = "no room"
)

// A request is one request's record. Its methods run on the app's goroutines, so they call none of the app's code.
type request struct {
	recorder *Recorder
	mark     *mark
	started  time.Time
	length   int64 // of the body; negative if that is not known
	// parts and bodyPart are its keys in Recorder.byPart. parts has the writer's, and then the goroutine's.
	parts    [2]unsafe.Pointer
	bodyPart unsafe.Pointer

	mu          sync.Mutex          // guards the fields below
	writer      http.ResponseWriter // until the request ends
	report      Report
	panicValue  any
	panicFrames []fault.Frame
	failedQuery *failedQuery
}

// A failedQuery is a request's latest query that has failed.
type failedQuery struct {
	sql    string
	args   []any
	err    error
	frames []fault.Frame
}

// takeBufferedBody reports whether the whole body has come with the headers. Such a body is known even if the handler
// never reads it.
func (r *request) takeBufferedBody(buffered *bufio.Reader) bool {
	if r.length <= 0 || buffered == nil || r.length > int64(buffered.Buffered()) {
		return r.length == 0
	}
	body, _ := buffered.Peek(int(r.length))
	r.report.Body = bytes.Clone(body)
	r.recorder.bodyBytes.Add(r.length)
	return true
}

func (r *request) ReadBody(data []byte, err error) {
	r.mu.Lock()
	report, rec := &r.report, r.recorder
	kept := data[:min(len(data), maxBody-len(report.Body))]
	switch {
	case report.Missing != bodyUnread:
	case report.IsRunning && rec.bodyBytes.Load() > maxBytes:
		report.Missing = bodyNoRoom
	default:
		if report.Body = append(report.Body, kept...); report.IsRunning {
			rec.bodyBytes.Add(int64(len(kept)))
		}
		if len(kept) < len(data) {
			report.Missing = bodyTooLarge
		} else if err == io.EOF || int64(len(report.Body)) == r.length {
			report.Missing = ""
		}
	}
	isSettled := report.Missing != bodyUnread
	r.mu.Unlock()
	if isSettled {
		rec.byPart.CompareAndDelete(r.bodyPart, r)
		rec.add(r)
	}
}

// notePanic records a panic that is running the calling goroutine's deferred calls.
func (r *request) notePanic() {
	g := runtimeg.Current()
	if runtimeg.IsFreeOfPanics(g) {
		return
	}
	value, frames := runtimeg.PanicValue(g), fault.PanicTrace()
	r.mu.Lock()
	isNew := r.panicFrames == nil && frames != nil
	if isNew {
		r.panicValue, r.panicFrames = value, frames
	}
	r.mu.Unlock()
	if isNew && value != http.ErrAbortHandler {
		r.recorder.onPanic(value)
	}
}

// WroteHeader also sees a panic that middleware has recovered from, since such middleware answers in its deferred call.
func (r *request) WroteHeader(status int, header map[string][]string) {
	r.notePanic()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.report.Status, r.report.ResponseHeaders = status, http.Header(header).Clone()
	if status >= http.StatusInternalServerError && r.panicFrames == nil {
		r.report.AnsweredBy = fault.Trace()
	}
}

func (r *request) Wrote(data []byte, text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	start := &r.report.ResponseStart
	room := maxResponseStart - len(*start)
	*start = append(append(*start, data[:min(len(data), room)]...), text[:min(len(text), room)]...)
}

func (r *request) Hijacked() {
	r.mu.Lock()
	r.report.IsHijacked = true
	r.mu.Unlock()
	r.recorder.add(r)
}

func (r *request) End() {
	rec := r.recorder
	r.notePanic()
	labels.SetRequest(nil)
	r.mark.request.Store(nil)
	for _, part := range r.parts {
		rec.byPart.CompareAndDelete(part, r)
	}

	r.mu.Lock()
	report := &r.report
	if report.Status == 0 && r.panicFrames == nil && !report.IsHijacked && r.parts[0] != nil {
		report.Status, report.ResponseHeaders = http.StatusOK, r.writer.Header().Clone() // as the server is about to answer
	}
	report.IsRunning, report.Ms = false, milliseconds(time.Since(r.started))
	rec.bodyBytes.Add(-int64(len(report.Body)))
	isUnread := report.Missing == bodyUnread
	r.writer = nil
	r.mu.Unlock()

	if isUnread {
		rec.awaitDrain(r)
	}
	rec.add(r)
}

// A mark is what a handler's goroutine passes on to those that it starts. They may last for ever, so the mark lets go
// of its request when that ends.
type mark struct {
	recorder *Recorder
	count    int64
	request  atomic.Pointer[request]
}

func (m *mark) Number() int64 { return m.recorder.earlier.Load() + m.count }

func (m *mark) ObserveQuery(sql string, args func() []any) func(rows int64, err error) {
	r := m.request.Load()
	if r == nil {
		return nil
	}
	return func(_ int64, err error) {
		if err == driver.ErrSkip { // database/sql tries again with a prepared statement
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		// Once the app has answered, a query cannot be why.
		if r.report.Queries++; err != nil && r.report.Status == 0 {
			if r.failedQuery = (&failedQuery{sql: sql, err: err, frames: fault.Trace()}); args != nil {
				r.failedQuery.args = args()
			}
		}
	}
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
