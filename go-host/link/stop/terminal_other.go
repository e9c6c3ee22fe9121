//go:build !linux

package stop

func detachTerminal() (restore func()) { return func() {} }
