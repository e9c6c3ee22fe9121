package process

import (
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"instructor/internal/fault"
)

// A Trace is one goroutine's stack.
type Trace struct {
	ID     int64         `json:"id"`
	State  string        `json:"state,omitempty"`
	Frames []fault.Frame `json:"frames,omitempty"`
}

// Traces has every goroutine's id and state, which only runtime.Stack tells. It stops the world.
func Traces() []Trace {
	text := make([]byte, 1<<20)
	for size := runtime.Stack(text, true); ; size = runtime.Stack(text, true) {
		if size < len(text) {
			text = text[:size]
			break
		}
		text = make([]byte, 2*len(text))
	}

	return parseTraces(string(text))
}

func parseTraces(text string) []Trace {
	// Labels follow the state, as in [select labels:{"k": "v"}], or follow the brackets.
	header := regexp.MustCompile(`^goroutine (\d+) [^[]*\[(.*?)(?:[],]| labels:)`)
	call := regexp.MustCompile(`(?m)^(.+)\(.*\)\n\t(.+):(\d+)`)
	var traces []Trace
	for _, part := range strings.Split(text, "\n\n") {
		head := header.FindStringSubmatch(part)
		if head == nil {
			continue
		}
		trace := Trace{State: head[2]}
		trace.ID, _ = strconv.ParseInt(head[1], 10, 64)
		for _, found := range call.FindAllStringSubmatch(part, -1) {
			line, _ := strconv.Atoi(found[3])
			trace.Frames = append(trace.Frames, fault.Frame{Function: found[1], File: found[2], Line: line})
		}
		traces = append(traces, trace)
	}
	return traces
}
