//go:build !linux

package stop

func withholdTerminal() (giveBack func()) { return func() {} }
