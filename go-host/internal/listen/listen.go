// Package listen serves consoles on a Unix socket inside a running service. Each connection gets a
// session of its own from package serve. socket.go creates the socket, and the peer files check who connects.
package listen

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"instructor/internal/audit"
	"instructor/internal/serve"
)

// writeTimeout is how long a client may leave an answer unread before it is dropped.
const writeTimeout = 30 * time.Second

// A Listener accepts consoles until it is closed.
type Listener struct {
	socket     *net.UnixListener
	options    serve.Options
	log        *audit.Log
	maxClients int
	work       sync.WaitGroup

	mu        sync.Mutex
	clients   map[net.Conn]bool
	sandboxed bool
	closed    bool
}

// Start opens the socket and serves it in the background. log may be nil.
func Start(path string, options serve.Options, log *audit.Log, maxClients int) (*Listener, error) {
	socket, err := open(path)
	if err != nil {
		return nil, err
	}
	l := &Listener{socket: socket, options: options, log: log, maxClients: maxClients, clients: map[net.Conn]bool{}}
	l.work.Add(1)
	go l.accept()
	return l, nil
}

// Close removes the socket, disconnects every console and waits for their sessions to end.
func (l *Listener) Close() error {
	l.mu.Lock()
	wasClosed := l.closed
	l.closed = true
	for client := range l.clients {
		client.Close()
	}
	l.mu.Unlock()
	if wasClosed {
		return nil
	}
	err := l.socket.Close()
	l.work.Wait()
	return err
}

func (l *Listener) accept() {
	defer l.work.Done()
	for {
		client, err := l.socket.AcceptUnix()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil { // out of descriptors, most likely
			time.Sleep(100 * time.Millisecond)
			continue
		}
		who, err := peerOf(client)
		if err == nil {
			err = l.admit(client, who)
		}
		if err != nil {
			serve.Refuse(deadlineWriter{client}, l.options.Version, err)
			client.Close()
			continue
		}
		l.work.Add(1)
		go l.serve(client, who)
	}
}

func (l *Listener) admit(client net.Conn, who audit.Who) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case who.UID != os.Geteuid():
		return fmt.Errorf("only the service's own user (uid %d) may attach, not uid %d", os.Geteuid(), who.UID)
	case l.closed:
		return errors.New("the service is shutting down")
	case l.sandboxed:
		return errors.New("another console has a sandbox open, which would undo this one's changes too")
	case len(l.clients) >= l.maxClients:
		return fmt.Errorf("the service is at its limit of %d consoles", l.maxClients)
	}
	l.clients[client] = true
	return nil
}

func (l *Listener) serve(client net.Conn, who audit.Who) {
	defer l.work.Done()
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.clients, client)
		client.Close()
	}()
	options := l.options
	if l.log != nil {
		options.Audit = l.log.Session(who)
	}
	if options.Sandbox != nil {
		options.Sandbox = l.exclusiveSandbox
	}
	_ = serve.Serve(client, deadlineWriter{client}, options) // a lost connection is the client's to report
}

// exclusiveSandbox keeps other consoles out of a sandbox, since the app's Sandbox function cannot tell consoles apart.
func (l *Listener) exclusiveSandbox(ctx context.Context) (rollback func() error, err error) {
	l.mu.Lock()
	others := len(l.clients) - 1
	l.sandboxed = l.sandboxed || others == 0
	l.mu.Unlock()
	if others > 0 {
		return nil, fmt.Errorf("it needs the service to itself, and %d more attached", others)
	}
	leave := func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.sandboxed = false
	}
	defer func() {
		if rollback == nil {
			leave()
		}
	}()
	undo, err := l.options.Sandbox(ctx)
	if err != nil || undo == nil {
		return nil, err
	}
	return func() error {
		defer leave()
		return undo()
	}, nil
}

// deadlineWriter drops a client that has stopped reading.
type deadlineWriter struct{ net.Conn }

func (w deadlineWriter) Write(data []byte) (int, error) {
	_ = w.SetWriteDeadline(time.Now().Add(writeTimeout)) // if this fails, so does the write
	count, err := w.Conn.Write(data)
	if err != nil {
		w.Close()
	}
	return count, err
}
