package live

import (
	"context"
	"reflect"
	"time"

	"instructor/internal/describe"
	"instructor/internal/serve"
	"instructor/link/goroutine/labels"
)

// A goroutine that the statement has started gets startGrace to make its first call, and then endGrace to end.
const (
	startGrace = 5 * time.Millisecond
	endGrace   = 250 * time.Millisecond
)

// A nodeReport is CallNode in src/protocol/live.ts.
type nodeReport struct {
	Function    string       `json:"function,omitempty"`
	File        string       `json:"file,omitempty"`
	Line        int          `json:"line,omitempty"`
	SQL         string       `json:"sql,omitempty"`
	Args        []string     `json:"args,omitempty"`
	IsGoroutine bool         `json:"isGoroutine,omitempty"`
	Count       int          `json:"count"`
	Running     int          `json:"running,omitempty"`
	Ms          float64      `json:"ms"`
	Rows        *int64       `json:"rows,omitempty"`
	Failures    int          `json:"failures,omitempty"`
	Error       string       `json:"error,omitempty"`
	Calls       []nodeReport `json:"calls,omitempty"`
}

// A treeReport is CallTree in src/protocol/live.ts.
type treeReport struct {
	Calls   []nodeReport `json:"calls"`
	Omitted int          `json:"omitted"`
}

func (l *live) endTree(context.Context, struct{}) (any, error) {
	t := l.takeTree()
	if t == nil {
		return nil, refusal("no :calls has begun")
	}
	t.close()
	l.updateHooks(l.all()...)

	defer labels.SwapTag(labels.SwapTag(unwatched{}))
	d := l.printer.describer()
	defer d.Close()
	return treeReport{Calls: append([]nodeReport{}, l.reportOn(&t.root, d).Calls...), Omitted: t.omitted}, nil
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

func (l *live) reportOn(n *node, d *describe.Describer) nodeReport {
	report := nodeReport{IsGoroutine: n.isGoroutine, Count: n.count, Running: n.count - n.ended, Ms: milliseconds(n.elapsed), Failures: n.failures}
	if n.fn != nil {
		report.Function, report.File, report.Line = n.fn.Name, n.fn.file, n.fn.Line
	} else if n.sql != "" {
		query := serve.Query{SQL: n.sql}
		if n.count == 1 {
			query.Args = serve.LinkedDatabases.Arguments(n.args)
		}
		query = query.Masked(l.printer.guard, l.Guard.ReadOnly)
		if report.SQL, report.Args = query.SQL, query.Args; n.rows >= 0 && n.ended > 0 {
			report.Rows = &n.rows
		}
	}
	if n.firstFailure != nil {
		report.Error = l.printer.item(d, "", reflect.ValueOf(&n.firstFailure).Elem()).Value.Text
	}
	for _, child := range n.children {
		if child.count > 0 {
			report.Calls = append(report.Calls, l.reportOn(child, d))
		}
	}
	return report
}
