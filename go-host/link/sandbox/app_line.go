package sandbox

import (
	"os"
	"runtime"
	"strings"
	"sync"
)

// AppLine is the app's line behind a query on this goroutine, or else empty. It passes over generated code such as
// ent's, and prefers a file that has the query's text, so that a helper which runs all the queries is passed over too.
func AppLine(sql string) (file string, line int) {
	var counters [128]uintptr
	var best runtime.Frame
	bestRank := 0
	opening, _, _ := strings.Cut(strings.TrimSpace(sql), "\n")
	frames := runtime.CallersFrames(counters[:runtime.Callers(2, counters[:])])
	for more := true; more; {
		var f runtime.Frame
		if f, more = frames.Next(); isStatement(f.Function) {
			break
		} else if !isInApp(frame{f.Function, f.File}) {
			continue
		}
		if rank := rankOf(sourceOf(f.File), opening[:min(len(opening), 30)]); rank > bestRank {
			best, bestRank = f, rank
		}
	}
	return best.File, best.Line
}

func rankOf(source, opening string) int {
	header, _, _ := strings.Cut(source, "\npackage ")
	switch {
	case strings.Contains(header, "// Code generated ") && strings.Contains(header, " DO NOT EDIT."):
		return 1
	case strings.Contains(opening, " ") && strings.Contains(source, opening):
		return 3
	}
	return 2
}

var sources sync.Map // of a path to its text

func sourceOf(file string) string {
	source, isKnown := sources.Load(file)
	if !isKnown {
		text, _ := os.ReadFile(file)
		source, _ = sources.LoadOrStore(file, string(text))
	}
	return source.(string)
}
