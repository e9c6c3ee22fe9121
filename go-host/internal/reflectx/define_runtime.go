//go:build gc && !go1.28

package reflectx

import "unsafe"

// CanDefine is true for the releases of Go whose records of types are trusted to match define.go.
const CanDefine = true

// reflect keeps these for outside use (go.dev/issue/67401).
//
//go:linkname addReflectOff reflect.addReflectOff
func addReflectOff(pointer unsafe.Pointer) int32

//go:linkname typelinks reflect.typelinks
func typelinks() (sections []unsafe.Pointer, offsets [][]int32)
