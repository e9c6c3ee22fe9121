package stop

import (
	"runtime"
	"unsafe"
)

// Every instrumented call must find its goroutine. Go's only public way, reading a stack trace, takes
// microseconds, though the runtime keeps a pointer to the goroutine in a register. Assembly could read
// it, but the assembler cannot work in a directory that exists only in an overlay. So the two
// instructions are put in a page of their own. Where that is not possible, the slow way is used.

var readsRegister = map[string][]byte{
	"amd64": {0x4c, 0x89, 0xf0, 0xc3},                         // MOVQ R14, AX; RET
	"arm64": {0xe0, 0x03, 0x1c, 0xaa, 0xc0, 0x03, 0x5f, 0xd6}, // MOVD R28, R0; RET
}

var runtimeGoroutine = func() (read func() unsafe.Pointer) {
	page := executable(readsRegister[runtime.GOARCH])
	if page == nil {
		return func() unsafe.Pointer { return nil }
	}
	closure := &struct{ code *byte }{&page[0]}
	*(*unsafe.Pointer)(unsafe.Pointer(&read)) = unsafe.Pointer(closure)
	return read
}()

// panicOffset is where the runtime's record of a goroutine points to its panic, after the stack's bounds
// and guards.
const panicOffset = 4 * unsafe.Sizeof(uintptr(0))

func panicOf(record unsafe.Pointer) unsafe.Pointer {
	return *(*unsafe.Pointer)(unsafe.Add(record, panicOffset))
}

// reasonOffset is where a panic's value is in the runtime's record of it, which differs between
// releases. It is found by panicking once, and is negative if the records are not as expected.
var reasonOffset = func() (offset int) {
	offset = -1
	record := runtimeGoroutine()
	if record == nil || panicOf(record) != nil {
		return offset
	}
	var known any = new(int)
	defer func() {
		const word = int(unsafe.Sizeof(uintptr(0)))
		for at := 0; at < 4*word && panicOf(record) != nil; at += word {
			if *(*[2]uintptr)(unsafe.Add(panicOf(record), at)) == *(*[2]uintptr)(unsafe.Pointer(&known)) {
				offset = at
			}
		}
		_ = recover()
	}()
	panic(known)
}()

func (g *goroutine) hasPanic() bool { return reasonOffset >= 0 && panicOf(g.runtime) != nil }

// panicInProgress reports whether a panic is what is running the deferred call two levels up. Unlike
// recover, it leaves the panic as it is. The reason is nil if it cannot be read.
//
//go:noinline
func (g *goroutine) panicInProgress() (reason any, panicking bool) {
	isReadable := reasonOffset >= 0
	if isReadable && panicOf(g.runtime) == nil {
		return nil, false
	}
	var counter [1]uintptr
	caller, _ := runtime.CallersFrames(counter[:runtime.Callers(4, counter[:])]).Next()
	panicking = caller.Function == "runtime.gopanic"
	if panicking && isReadable {
		reason = *(*any)(unsafe.Add(panicOf(g.runtime), reasonOffset))
	}
	return reason, panicking
}
