package listen

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"syscall"

	"instructor/internal/audit"
)

// maxPath is the shortest limit among the systems on a socket's path.
const maxPath = 103

func open(path string) (*net.UnixListener, error) {
	switch {
	case readPeer == nil:
		return nil, errors.New("this system cannot say who is at the other end of a socket")
	case path == "" || strings.HasPrefix(path, "@") || strings.Contains(path, "\x00"):
		return nil, fmt.Errorf("%q is not a file's path, so it could not be kept private", path)
	}
	if err := removeStale(path); err != nil {
		return nil, err
	}
	socket, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: path})
	if err != nil && len(path) > maxPath {
		return nil, fmt.Errorf("%w (a socket's path can be about %d bytes at most)", err, maxPath)
	} else if err != nil {
		return nil, err
	}
	// The umask is the whole process's, so it is left alone. A client that connects before the Chmod still has its user
	// checked.
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	return socket, nil
}

// removeStale removes a socket that a process left behind, and nothing else.
func removeStale(path string) error {
	info, err := os.Lstat(path)
	if err != nil {
		return nil // the attempt to listen will say what is wrong, if anything is
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists and is not a socket", path)
	}
	probe, err := net.Dial("unix", path)
	if err == nil {
		probe.Close()
		return fmt.Errorf("%s is in use by a running process", path)
	}
	if !errors.Is(err, syscall.ECONNREFUSED) {
		return err
	}
	return os.Remove(path)
}

// readPeer asks the kernel who is connected to a descriptor. The peer files set it, on the systems that support this.
var readPeer func(descriptor int) (audit.Who, error)

func peerOf(client *net.UnixConn) (who audit.Who, err error) {
	raw, err := client.SyscallConn()
	if err != nil {
		return who, err
	}
	controlErr := raw.Control(func(descriptor uintptr) { who, err = readPeer(int(descriptor)) })
	return who, errors.Join(controlErr, err)
}
