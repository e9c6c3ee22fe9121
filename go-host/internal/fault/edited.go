package fault

import (
	"bytes"
	"cmp"
	"runtime"
	"slices"
	"strings"
	"sync"
)

// After a live edit, a stack has the evaluator's frames where the app's would be. Each edited call that a panic leaves
// notes its own line, and those notes then stand in for the evaluator's frames.

const maxEditedCalls = 256

type editedCall struct {
	goroutine string
	order     int64
	frame     Frame
}

var unwound struct {
	sync.Mutex
	calls []editedCall
}

// Goroutine returns the id of the calling goroutine.
func Goroutine() string {
	var header [32]byte // goroutine 12 [running]:
	return string(bytes.Fields(header[:runtime.Stack(header[:], false)])[1])
}

// NoteEditedCall records an edited call that a panic is leaving. A call that began later has a higher order.
func NoteEditedCall(order int64, frame Frame) {
	call := editedCall{Goroutine(), order, frame}
	unwound.Lock()
	defer unwound.Unlock()
	unwound.calls = append(unwound.calls[max(0, len(unwound.calls)-maxEditedCalls):], call)
}

// lastEditedCalls returns the latest edited calls that were noted on this goroutine, innermost first.
func lastEditedCalls(count int) []editedCall {
	id := Goroutine()
	unwound.Lock()
	calls := slices.DeleteFunc(slices.Clone(unwound.calls), func(call editedCall) bool { return call.goroutine != id })
	unwound.Unlock()
	calls = calls[max(0, len(calls)-count):]
	slices.SortFunc(calls, func(a, b editedCall) int { return cmp.Compare(b.order, a.order) })
	return calls
}

// IsHost reports whether a function is the host's own, of any of its packages.
func IsHost(function string) bool {
	return strings.HasPrefix(function, hostPrefix) || strings.HasPrefix(function, strings.TrimSuffix(hostPrefix, "internal/")+"link/")
}

// IsStatement reports whether a function is the evaluator's outermost frame for a statement, or for a function literal
// that was typed at the console.
func IsStatement(function string) bool { return function == hostPrefix+"eval.attempt" }

// IsInStatement reports whether the calling goroutine, which must be panicking, is inside a statement. If so, the
// console will show the panic with its trace.
func IsInStatement() bool {
	return slices.ContainsFunc(panicFrames(), func(frame Frame) bool { return IsStatement(frame.Function) })
}

// IsPanicking reports whether a panic is running the caller as a deferred call. It is false during runtime.Goexit.
func IsPanicking() bool {
	var counters [8]uintptr
	frames := runtime.CallersFrames(counters[:runtime.Callers(2, counters[:])])
	for more := true; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); frame.Function == "runtime.gopanic" {
			return true
		}
	}
	return false
}

func isEditedCall(frame Frame) bool { return frame.Function == hostPrefix+"eval.(*Body).run" }

// isReplacement reports whether a frame is that of a hook which is running an edit or a stub for the frame outside it.
func isReplacement(frame Frame) bool {
	return strings.HasSuffix(frame.Function, "/link/live/hook.(*Call).Replace")
}

// withEditedCalls takes a stack that ends at a statement. It drops the host's frames, and the compiled function whose hook ran an edit.
func withEditedCalls(stack []Frame) (frames []Frame) {
	count := len(stack) - len(slices.DeleteFunc(slices.Clone(stack), isEditedCall))
	calls, isReplaced := lastEditedCalls(count), false
	for _, frame := range stack {
		switch {
		case isEditedCall(frame) && len(calls) > 0:
			frames, calls = append(frames, calls[0].frame), calls[1:]
		case IsHost(frame.Function):
			isReplaced = isReplaced || isReplacement(frame)
		case isReplaced:
			isReplaced = false
		default:
			frames = append(frames, frame)
		}
	}
	return frames
}
