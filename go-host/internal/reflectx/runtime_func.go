package reflectx

import (
	"reflect"
	"runtime"
	"unsafe"
)

// RuntimeFunc returns a function of the runtime's proc.go that the linker lets no one name, by looking for it in the
// program's table of functions. F must be the function's type.
func RuntimeFunc[F any](name string) (found F, ok bool) {
	const alignment, maxDistance = 16, 2 << 20
	start := reflect.ValueOf(runtime.Gosched).Pointer() // Gosched comes early in that file
	for pc := start; pc < start+maxDistance; pc += alignment {
		if fn := runtime.FuncForPC(pc); fn != nil && fn.Entry() == pc && fn.Name() == name {
			closure := &struct{ code uintptr }{pc}
			*(*unsafe.Pointer)(unsafe.Pointer(&found)) = unsafe.Pointer(closure)
			return found, true
		}
	}
	return found, false
}
