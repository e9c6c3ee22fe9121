package live

import (
	"context"
	"errors"
	"reflect"
	"time"

	"instructor/internal/describe"
	"instructor/internal/fault"
	"instructor/internal/serve"
	"instructor/link/goroutine/labels"
	"instructor/link/outbound"
	"instructor/link/sandbox"
)

// A goroutine that the statement has started gets startGrace to make its first call, and then endGrace to end.
const (
	startGrace = 5 * time.Millisecond
	endGrace   = 250 * time.Millisecond
)

const maxAnswerBytes = 4 << 10

// A nodeReport is CallNode in src/protocol/live.ts.
type nodeReport struct {
	Function    string       `json:"function,omitempty"`
	File        string       `json:"file,omitempty"`
	Line        int          `json:"line,omitempty"`
	SQL         string       `json:"sql,omitempty"`
	Args        []string     `json:"args,omitempty"`
	HTTP        string       `json:"http,omitempty"`
	Status      int          `json:"status,omitempty"`
	Redis       string       `json:"redis,omitempty"`
	Address     string       `json:"address,omitempty"`
	Program     string       `json:"program,omitempty"`
	IsShared    bool         `json:"isShared,omitempty"`
	IsRefused   bool         `json:"isRefused,omitempty"`
	IsGoroutine bool         `json:"isGoroutine,omitempty"`
	Count       int          `json:"count"`
	Running     int          `json:"running,omitempty"`
	Ms          float64      `json:"ms"`
	Rows        *int64       `json:"rows,omitempty"`
	Failures    int          `json:"failures,omitempty"`
	Error       string       `json:"error,omitempty"`
	Calls       []nodeReport `json:"calls,omitempty"`
	Facts       nodeFacts    `json:"facts"`
}

type nodeFacts struct {
	EndedAt         int             `json:"endedAt"`
	LastFailure     *failureReport  `json:"lastFailure,omitempty"`
	EarlierFailures []failureReport `json:"earlierFailures,omitempty"`
	IsHandler       bool            `json:"isHandler,omitempty"`
	IsAnswering     bool            `json:"isAnswering,omitempty"`
	Reported        []string        `json:"reported,omitempty"`
}

type failureReport struct {
	Order       int           `json:"order"`
	Messages    []string      `json:"messages"`
	Args        []string      `json:"args,omitempty"`
	PanicFrames []fault.Frame `json:"panicFrames,omitempty"`
}

// A treeReport is CallTree in src/protocol/live.ts.
type treeReport struct {
	Calls   []nodeReport  `json:"calls"`
	Omitted int           `json:"omitted"`
	Answer  *answerReport `json:"answer,omitempty"`
}

type answerReport struct {
	Status int    `json:"status"`
	Order  int    `json:"order"`
	Body   string `json:"body,omitempty"`
}

func (l *live) endTree(context.Context, struct{}) (any, error) {
	t := l.takeTree()
	if t == nil {
		return nil, refusal("no :calls has begun")
	}
	t.close()
	outbound.Unwatch(&t.traffic)
	l.updateHooks(l.all()...)

	defer labels.SwapTag(labels.SwapTag(unwatched{}))
	d := l.printer.describer()
	defer d.Close()
	reporter := treeReporter{l, t, d}
	report := treeReport{Calls: append([]nodeReport{}, reporter.reportOn(&t.root).Calls...), Omitted: t.omitted}
	if answer := t.answer; answer.status != 0 {
		body := l.printer.guard.MaskText(answer.body[:min(len(answer.body), maxAnswerBytes)]) // as the messages are
		report.Answer = &answerReport{answer.status, answer.order, body}
	}
	return report, nil
}

// close ends the recording, after which no call changes the tree.
func (t *tree) close() {
	time.Sleep(startGrace)
	t.mu.Lock()
	defer t.mu.Unlock()
	for deadline := time.Now().Add(endGrace); t.open > 0 && time.Now().Before(deadline); t.mu.Lock() {
		t.mu.Unlock()
		time.Sleep(time.Millisecond)
	}
	t.isOver = true
}

type treeReporter struct {
	*live
	tree      *tree
	describer *describe.Describer
}

func (r treeReporter) reportOn(n *node) nodeReport {
	mask := r.printer.guard.MaskText
	report := nodeReport{
		HTTP: mask(n.http), Status: n.status, Redis: mask(n.redis), Address: n.remote, Program: n.program, IsShared: n.isShared,
		IsGoroutine: n.isGoroutine, Count: n.count, Running: n.count - n.ended, Ms: milliseconds(n.elapsed), Failures: n.failures,
		Facts: nodeFacts{EndedAt: n.endedAt, IsHandler: n.isHandler, IsAnswering: n.isAnswering},
	}
	if n.fn != nil {
		report.Function, report.File, report.Line = n.fn.Name, n.fn.file, n.fn.Line
	} else if n.sql != "" {
		query := r.query(n.sql, n.args)
		if report.SQL = query.SQL; n.count == 1 {
			report.Args = query.Args
		}
		if n.rows >= 0 && n.ended > 0 {
			report.Rows = &n.rows
		}
	} else {
		report.IsRefused = errors.As(n.firstError(), new(sandbox.Error))
	}
	if n.failures > 0 {
		last := r.failure(n, n.lastFailure)
		report.Error, report.Facts.LastFailure = r.message(n.firstError()), &last
	}
	for _, earlier := range n.earlierFailures {
		report.Facts.EarlierFailures = append(report.Facts.EarlierFailures, r.failure(n, earlier))
	}
	if answer := r.tree.answer; answer.reportedBy == n {
		report.Facts.Reported = r.messages(answer.reported)
	}
	for _, child := range n.children {
		if child.count > 0 {
			report.Calls = append(report.Calls, r.reportOn(child))
		}
	}
	return report
}

func (r treeReporter) failure(n *node, failed failure) failureReport {
	return failureReport{failed.order, r.messages(failed.err), r.query(n.sql, failed.args).Args, failed.frames}
}

func (r treeReporter) query(sql string, args []any) serve.Query {
	query := serve.Query{SQL: sql}
	if args != nil {
		query.Args = serve.LinkedDatabases.Arguments(args)
	}
	return query.Masked(r.printer.guard, r.Guard.ReadOnly)
}

func (r treeReporter) message(err error) string {
	return r.printer.item(r.describer, "", reflect.ValueOf(&err).Elem()).Value.Text
}

// maxWrapped is how many of the errors inside an error are reported.
const maxWrapped = 8

// messages has an error's message, and then those of the errors that it wraps.
func (r treeReporter) messages(err error) (messages []string) {
	defer func() { _ = recover() }() // of the app's Unwrap
	for queue := []error{err}; len(queue) > 0 && len(messages) <= maxWrapped; queue = queue[1:] {
		if queue[0] == nil {
			continue
		}
		messages = append(messages, r.message(queue[0]))
		if joined, ok := queue[0].(interface{ Unwrap() []error }); ok {
			queue = append(queue, joined.Unwrap()...)
		} else {
			queue = append(queue, errors.Unwrap(queue[0]))
		}
	}
	return messages
}
