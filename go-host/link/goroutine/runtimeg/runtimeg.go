// Package runtimeg reads what the runtime knows of the current goroutine, and has no API for.
package runtimeg

import (
	"runtime"
	"unsafe"
)

// Every instrumented call must find its goroutine. The only public way, parsing a stack trace, takes
// microseconds, but the runtime keeps a pointer to the current runtime.g in a register. A .s file cannot
// be used to read that register, because the assembler fails in a directory that exists only in an overlay. So the
// two instructions are mapped as executable memory at start-up.

var getgCode = map[string][]byte{
	"amd64": {0x4c, 0x89, 0xf0, 0xc3},                         // MOVQ R14, AX; RET
	"arm64": {0xe0, 0x03, 0x1c, 0xaa, 0xc0, 0x03, 0x5f, 0xd6}, // MOVD R28, R0; RET
}

// Current returns the current runtime.g, or nil where that is unsupported.
var Current = func() (read func() unsafe.Pointer) {
	page := mapExecutable(getgCode[runtime.GOARCH])
	if page == nil {
		return func() unsafe.Pointer { return nil }
	}
	closure := &struct{ code *byte }{&page[0]}
	*(*unsafe.Pointer)(unsafe.Pointer(&read)) = unsafe.Pointer(closure)
	return read
}()

// panicOffset is the offset of _panic in runtime.g, after the two stack bounds and the two stack guards.
const panicOffset = 4 * unsafe.Sizeof(uintptr(0))

func panicOf(runtimeG unsafe.Pointer) unsafe.Pointer {
	return *(*unsafe.Pointer)(unsafe.Add(runtimeG, panicOffset))
}

// panicValueOffset is the offset of the panic's value in runtime._panic, which differs between Go
// releases. It is found by panicking with a sentinel, and is negative if the layout is not as expected.
var panicValueOffset = func() (offset int) {
	offset = -1
	runtimeG := Current()
	if runtimeG == nil || panicOf(runtimeG) != nil {
		return offset
	}
	var sentinel any = new(int)
	defer func() {
		const word = int(unsafe.Sizeof(uintptr(0)))
		for at := 0; at < 4*word && panicOf(runtimeG) != nil; at += word {
			if *(*[2]uintptr)(unsafe.Add(panicOf(runtimeG), at)) == *(*[2]uintptr)(unsafe.Pointer(&sentinel)) {
				offset = at
			}
		}
		_ = recover()
	}()
	panic(sentinel)
}()

// CanReadPanics is false if the runtime's layout is unknown. HasPanic and IsFreeOfPanics are then both false.
func CanReadPanics() bool { return panicValueOffset >= 0 }

func HasPanic(runtimeG unsafe.Pointer) bool       { return CanReadPanics() && panicOf(runtimeG) != nil }
func IsFreeOfPanics(runtimeG unsafe.Pointer) bool { return CanReadPanics() && panicOf(runtimeG) == nil }

// PanicInProgress reports whether the deferred function two calls up was run by a panic. Unlike recover, it does not
// end the panic. The value is nil if it cannot be read.
//
//go:noinline
func PanicInProgress(runtimeG unsafe.Pointer) (value any, panicking bool) {
	if IsFreeOfPanics(runtimeG) {
		return nil, false
	}
	var counter [1]uintptr
	caller, _ := runtime.CallersFrames(counter[:runtime.Callers(4, counter[:])]).Next()
	panicking = caller.Function == "runtime.gopanic"
	if panicking {
		value = PanicValue(runtimeG)
	}
	return value, panicking
}

// PanicValue is the value of the goroutine's latest panic whose deferred calls are still running, even if one of them
// has recovered. It is nil if there is none, or if it cannot be read.
func PanicValue(runtimeG unsafe.Pointer) any {
	if !HasPanic(runtimeG) {
		return nil
	}
	return *(*any)(unsafe.Add(panicOf(runtimeG), panicValueOffset))
}
