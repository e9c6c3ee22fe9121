package stop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"instructor/internal/trace"
)

// trace reports an event to --trace and to the trace callback. The line is written here, and not by the
// console, so that it stays in order with the program's own output.
func (d *debuggerState) trace(f *Frame, e event) {
	if d.settings.Trace {
		file, line, column := callbackFrame{f}.Position()
		if relative, err := filepath.Rel(d.settings.Directory, file); err == nil {
			file = relative
		}
		indent := strings.Repeat("  ", min(f.depth-1, 20))
		fmt.Fprintf(os.Stderr, "[%d] %s%s:%d:%d %s in %s\n", f.goroutine.id, indent, file, line, column, e.kind, f.function.Name)
	}
	if callback := trace.Current(); callback != nil {
		d.runUnlocked(f.goroutine, func() { callback(e.kind, callbackFrame{f}) })
	}
}

// A callbackFrame implements trace.Frame for the trace callback.
type callbackFrame struct{ frame *Frame }

func (v callbackFrame) Function() string { return v.frame.function.Name }
func (v callbackFrame) Goroutine() int64 { return v.frame.goroutine.id }

func (v callbackFrame) Position() (file string, line, column int) {
	at := &v.frame.function.Sites[v.frame.site]
	return v.frame.function.file.File, at.Line, at.Column
}

func (v callbackFrame) Variables() map[string]any {
	variables := map[string]any{}
	for _, local := range unshadowed(v.frame.locals()) {
		if local.Kind == "var" {
			variables[local.Name] = local.Value
		}
	}
	return variables
}

func (v callbackFrame) Caller() trace.Frame {
	if v.frame.depth == 1 {
		return nil
	}
	return callbackFrame{v.frame.caller}
}
