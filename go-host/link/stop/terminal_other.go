//go:build !(linux || darwin)

package stop

func killProcessGroup() {}

func detachTerminal() (restore func()) { return func() {} }
