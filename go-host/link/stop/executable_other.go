//go:build !(linux || darwin)

package stop

func executable([]byte) []byte { return nil }
