//go:build !(linux || darwin)

package stop

func mapExecutable([]byte) []byte { return nil }
