//go:build !linux

package stop

func detachStdin() (restore func()) { return func() {} }
