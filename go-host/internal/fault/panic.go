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

// callers lists the calling goroutine's calls, innermost first.
func callers() (frames []Frame) {
	counters := make([]uintptr, 2048) // an edited call takes about twenty frames
	stack := runtime.CallersFrames(counters[:runtime.Callers(0, counters)])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = stack.Next()
		frames = append(frames, Frame{Function: frame.Function, File: frame.File, Line: frame.Line})
	}
	return frames
}

func isPanic(frame Frame) bool { return frame.Function == "runtime.gopanic" }

func withoutRuntime(frames []Frame) []Frame {
	return slices.DeleteFunc(frames, func(frame Frame) bool { return IsRuntimeOrReflect(frame.Function) })
}

// panicFrames lists the calls from the latest panic outwards.
func panicFrames() []Frame {
	stack := callers()
	if start := slices.IndexFunc(stack, isPanic); start >= 0 {
		return withoutRuntime(stack[start:])
	}
	return nil
}

// PanicTrace lists the calls from a panic outwards, without the host's. If a deferred call has panicked again, the
// trace is that of the first panic. It is empty unless a panic is running the goroutine's deferred calls.
func PanicTrace() []Frame {
	stack := callers()
	for start := len(stack) - 1; start >= 0; start-- {
		if isPanic(stack[start]) {
			frames := withEditedCalls(withoutRuntime(stack[start:]))
			return frames[:min(len(frames), maxFrames)]
		}
	}
	return nil
}

// Trace lists the calling goroutine's calls, without the host's. A function whose edit is running has no line.
func Trace() (frames []Frame) {
	isReplaced := false
	for _, frame := range withoutRuntime(callers()) {
		if IsHost(frame.Function) {
			isReplaced = isReplaced || isReplacement(frame)
			continue
		} else if isReplaced {
			frame.Line, isReplaced = 0, false
		}
		frames = append(frames, frame)
	}
	return frames[:min(len(frames), maxFrames)]
}

// IsRuntimeOrReflect reports whether a function belongs to the runtime or to reflect, which a trace leaves out.
func IsRuntimeOrReflect(function string) bool {
	return strings.HasPrefix(function, "runtime.") || strings.HasPrefix(function, "reflect.") ||
		strings.HasPrefix(function, "internal/")
}
