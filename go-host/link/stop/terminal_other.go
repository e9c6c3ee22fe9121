//go:build !(linux || darwin)

package stop

func detachTerminal() (restore func()) { return func() {} }
