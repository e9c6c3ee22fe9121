//go:build !unix

package serve

const canReadWithoutWaiting = false

func readWithoutWaiting(uintptr, []byte) int { return 0 }
