package stop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"instructor/internal/trace"
)

// trace reports an event to --trace and to the app's hook. The line is written here, and not by the
// console, so that it keeps its place among what the program prints.
func (w *world) trace(f *Frame, e event) {
	if w.settings.Trace {
		file, line, column := view{f}.Position()
		if near, err := filepath.Rel(w.settings.Directory, file); err == nil {
			file = near
		}
		indent := strings.Repeat("  ", min(f.depth-1, 20))
		fmt.Fprintf(os.Stderr, "[%d] %s%s:%d:%d %s in %s\n", f.goroutine.id, indent, file, line, column, e.kind, f.function.Name)
	}
	if hook := trace.Current(); hook != nil {
		w.unlocked(f.goroutine, func() { hook(e.kind, view{f}) })
	}
}

// A view is a frame as a hook sees it.
type view struct{ frame *Frame }

func (v view) Function() string { return v.frame.function.Name }
func (v view) Goroutine() int64 { return v.frame.goroutine.id }

func (v view) Position() (file string, line, column int) {
	at := &v.frame.sites[v.frame.site]
	return v.frame.function.file.File, at.Line, at.Column
}

func (v view) Variables() map[string]any {
	variables := map[string]any{}
	for _, local := range visible(v.frame.locals()) {
		if local.Kind == "var" {
			variables[local.Name] = local.Value
		}
	}
	return variables
}

func (v view) Caller() trace.Frame {
	if v.frame.depth == 1 {
		return nil
	}
	return view{v.frame.caller}
}
