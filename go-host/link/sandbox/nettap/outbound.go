//go:build unix

//lint:file-ignore U1000 the patched package net calls these

package nettap

import (
	"net"
	"strings"
	_ "unsafe" // for go:linkname

	"instructor/link/outbound"
)

// dialing returns the function that is told how the dial has ended.
//
//go:linkname dialing
func dialing(address string) func(error) {
	if caller := outbound.CurrentCaller(); caller != nil {
		return caller.ObserveDial(strings.Clone(address))
	}
	return func(error) {}
}

// isWatched spares each read and write a copy of its data.
//
//go:linkname isWatched
func isWatched() bool { return len(outbound.Watchers()) > 0 }

//go:linkname sending
func sending(socket any, peer net.Addr, data string) {
	for _, watcher := range outbound.Watchers() {
		watcher.Sending(socket, peer, data)
	}
}

//go:linkname received
func received(socket any, data string, err error) {
	for _, watcher := range outbound.Watchers() {
		watcher.Received(socket, data, err)
	}
}
