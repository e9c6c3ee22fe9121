package requests

import (
	"fmt"
	"net/http"
	"time"

	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/serve"
)

// A Report is RecordedRequest in src/protocol/requests.ts.
type Report struct {
	Number    int64       `json:"number"`
	Method    string      `json:"method"`
	Target    string      `json:"target"`
	Host      string      `json:"host"`
	Protocol  string      `json:"protocol"`
	Port      int         `json:"port,omitempty"`
	Headers   http.Header `json:"headers,omitempty"`
	Body      []byte      `json:"body,omitempty"`
	Missing   string      `json:"missing,omitempty"`
	StartedAt int64       `json:"startedAt"`

	IsRunning       bool        `json:"isRunning,omitempty"`
	Ms              float64     `json:"ms"`
	Status          int         `json:"status,omitempty"`
	IsHijacked      bool        `json:"isHijacked,omitempty"`
	ResponseHeaders http.Header `json:"responseHeaders,omitempty"`
	ResponseStart   []byte      `json:"responseStart,omitempty"`
	Queries         int         `json:"queries"`

	Panic       *failureReport `json:"panic,omitempty"`
	FailedQuery *queryReport   `json:"failedQuery,omitempty"`
	AnsweredBy  []fault.Frame  `json:"answeredBy,omitempty"`
}

type failureReport struct {
	Message string        `json:"message"`
	Frames  []fault.Frame `json:"frames,omitempty"`
}

type queryReport struct {
	SQL  string   `json:"sql"`
	Args []string `json:"args,omitempty"`
	failureReport
}

// maxText bounds a panic's message, an error's, and a query.
const maxText = 8 << 10

func shortened(text string) string { return text[:min(len(text), maxText)] }

// snapshot may call the app's Error and Value methods, so only the sender calls it.
func (r *request) snapshot(secrets *guard.Guard) (report Report) {
	defer func() { _ = recover() }() // the report then lacks the query
	r.mu.Lock()
	report, value, frames, failed := r.report, r.panicValue, r.panicFrames, r.failedQuery
	r.mu.Unlock()

	if report.Number = r.mark.Number(); report.IsRunning {
		report.Ms = milliseconds(time.Since(r.started))
	}
	if report.Missing == bodyUnread && r.length > maxBody {
		report.Missing = bodyTooLarge
	}
	if frames != nil && value != http.ErrAbortHandler { // which is how a handler ends a response on purpose
		report.Panic = &failureReport{secrets.MaskText(shortened(fmt.Sprint(value))), frames}
	}
	if failed != nil {
		query := serve.Query{SQL: shortened(failed.sql), Args: serve.LinkedDatabases.Arguments(failed.args), Error: shortened(fmt.Sprint(failed.err))}
		query = query.Masked(secrets, false)
		report.FailedQuery = &queryReport{query.SQL, query.Args, failureReport{query.Error, failed.frames}}
	}
	return report
}

// weight is about what a request holds, in bytes, and whether it has failed.
func (r *request) weight() (bytes int, hasFailed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, values := range r.report.Headers {
		for _, value := range values {
			bytes += len(value)
		}
	}
	bytes += len(r.report.Target) + len(r.report.Body) + len(r.report.ResponseStart)
	return bytes, r.panicFrames != nil || r.report.Status >= http.StatusInternalServerError
}
