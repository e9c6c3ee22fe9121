package fault

import (
	"reflect"
	"runtime"
	"strings"

	"instructor/internal/syntax"
)

// A Frame is one call on the stack of a panic.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
}

// hostPrefix starts the name of every function of the host, wherever the host was generated.
var hostPrefix = strings.TrimSuffix(reflect.TypeFor[Fault]().PkgPath(), "fault")

// FromPanic explains a recovered value. It must be called by the deferred function that recovered,
// while the stack is still there. call is the call of the app's that was under way; a panic outside
// any is the host's own bug.
func FromPanic(recovered any, call *syntax.Node) *Fault {
	if f, ok := recovered.(*Fault); ok {
		return f
	}
	if call == nil {
		f := New(Internal, nil, "internal error: %v", recovered)
		f.Frames = panicFrames(func(string) bool { return true })
		return f
	}
	f := New(Panic, call, "panic: %v", recovered)
	f.Frames = panicFrames(func(function string) bool { return !strings.HasPrefix(function, hostPrefix) })
	return f
}

// panicFrames lists the calls from the panic outwards for as long as wanted accepts them.
func panicFrames(wanted func(function string) bool) []Frame {
	var counters [64]uintptr
	stack := runtime.CallersFrames(counters[:runtime.Callers(0, counters[:])])
	var frames []Frame
	for panicking, more := false, true; more; {
		var frame runtime.Frame
		frame, more = stack.Next()
		switch name := frame.Function; {
		case name == "runtime.gopanic":
			panicking = true
		case !panicking, isPlumbing(name):
		case !wanted(name):
			return frames
		default:
			frames = append(frames, Frame{Function: name, File: frame.File, Line: frame.Line})
		}
	}
	return frames
}

func isPlumbing(function string) bool {
	return strings.HasPrefix(function, "runtime.") || strings.HasPrefix(function, "reflect.") ||
		strings.HasPrefix(function, "internal/")
}
