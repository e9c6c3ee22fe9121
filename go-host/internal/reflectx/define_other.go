//go:build !gc || go1.28

package reflectx

import "unsafe"

const CanDefine = false

func addReflectOff(unsafe.Pointer) int32 { return 0 }

func typelinks() ([]unsafe.Pointer, [][]int32) { return nil, nil }
