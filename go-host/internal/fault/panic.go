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

// hostPrefix is the import path prefix of the host's internal packages. It is computed because the path
// depends on where the host was copied to.
var hostPrefix = strings.TrimSuffix(reflect.TypeFor[Fault]().PkgPath(), "fault")

// FromPanic converts a recovered value to a Fault. It must be called by the deferred function that
// recovered, while the panicking frames are still on the stack. call is the call into the app that was
// in progress; if it is nil, the panic is a bug in the host.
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

// panicFrames lists the calls from the panic outwards, up to the first that include rejects.
func panicFrames(include func(function string) bool) []Frame {
	var counters [64]uintptr
	stack := runtime.CallersFrames(counters[:runtime.Callers(0, counters[:])])
	var frames []Frame
	for panicking, more := false, true; more; {
		var frame runtime.Frame
		frame, more = stack.Next()
		switch name := frame.Function; {
		case name == "runtime.gopanic":
			panicking = true
		case !panicking, isRuntimeOrReflect(name):
		case !include(name):
			return frames
		default:
			frames = append(frames, Frame{Function: name, File: frame.File, Line: frame.Line})
		}
	}
	return frames
}

func isRuntimeOrReflect(function string) bool {
	return strings.HasPrefix(function, "runtime.") || strings.HasPrefix(function, "reflect.") ||
		strings.HasPrefix(function, "internal/")
}
