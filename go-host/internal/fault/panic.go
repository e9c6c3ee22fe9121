package fault

import (
	"reflect"
	"runtime"
	"slices"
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
// in progress; if call is nil, the panic is a bug in the host.
func FromPanic(recovered any, call *syntax.Node) *Fault {
	if f, ok := recovered.(*Fault); ok {
		return f
	}
	stack := panicFrames()
	if call == nil {
		f := New(Internal, nil, "internal error: %v", recovered)
		f.Frames = stack[:min(len(stack), maxFrames)]
		return f
	}
	f := New(Panic, call, "panic: %v", recovered)
	if end := slices.IndexFunc(stack, func(frame Frame) bool { return IsStatement(frame.Function) }); end >= 0 {
		stack = stack[:end]
	}
	stack = withEditedCalls(stack)
	f.Frames = stack[:min(len(stack), maxFrames)]
	return f
}

const maxFrames = 60

// panicFrames lists the calls from the panic outwards.
func panicFrames() []Frame {
	counters := make([]uintptr, 2048) // an edited call takes about twenty frames
	stack := runtime.CallersFrames(counters[:runtime.Callers(0, counters)])
	var frames []Frame
	for panicking, more := false, true; more; {
		var frame runtime.Frame
		frame, more = stack.Next()
		if name := frame.Function; name == "runtime.gopanic" {
			panicking = true
		} else if panicking && !IsRuntimeOrReflect(name) {
			frames = append(frames, Frame{Function: name, File: frame.File, Line: frame.Line})
		}
	}
	return frames
}

// IsRuntimeOrReflect reports whether a function belongs to the runtime or to reflect, which a trace leaves out.
func IsRuntimeOrReflect(function string) bool {
	return strings.HasPrefix(function, "runtime.") || strings.HasPrefix(function, "reflect.") ||
		strings.HasPrefix(function, "internal/")
}
