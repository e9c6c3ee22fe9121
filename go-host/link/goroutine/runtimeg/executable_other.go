//go:build !(linux || darwin)

package runtimeg

func mapExecutable([]byte) []byte { return nil }
