//go:build unix

package dev

import (
	"io"
	"net"
	"os"
	"syscall"
	"testing"
	"time"
)

func socketPair(t *testing.T) [2]int {
	t.Helper()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err != nil {
		t.Fatal(err)
	}
	return pair
}

// A rawSocket stands in for package net's own, which only a patched net passes to the host.
type rawSocket struct {
	net.Conn
	raw syscall.RawConn
}

func (s *rawSocket) Accept() (int, syscall.Sockaddr, string, error) {
	return -1, nil, "", syscall.EINVAL
}
func (s *rawSocket) RawControl(use func(uintptr)) error   { return s.raw.Control(use) }
func (s *rawSocket) RawRead(use func(uintptr) bool) error { return s.raw.Read(use) }

// A scene is one connection to a process, with the console's end of the gate.
type scene struct {
	*testing.T
	server  *Server
	console *os.File
	mailbox [2]int
	client  net.Conn
	app     *rawSocket
}

func newScene(t *testing.T) *scene {
	gate, mailbox := socketPair(t), socketPair(t)
	s := &scene{T: t, console: os.NewFile(uintptr(gate[0]), "console"), mailbox: mailbox}
	s.server = newServer(newGate(gate[1]), mailbox[0], mailbox[1])
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	s.client, _ = net.Dial("tcp", listener.Addr().String())
	accepted, _ := listener.Accept()
	raw, _ := accepted.(syscall.Conn).SyscallConn()
	s.app = &rawSocket{accepted, raw}
	s.server.connections.Store(s.app, &connection{socket: s.app})
	t.Cleanup(func() { _, _, _ = s.client.Close(), s.app.Close(), s.console.Close() })
	return s
}

// send has the client write, and returns what the app's read then gives.
func (s *scene) send(text string) <-chan string {
	_, _ = io.WriteString(s.client, text)
	result := make(chan string, 1)
	go func() {
		if err := s.server.BeforeRead(s.app, 4096); err != nil {
			result <- err.Error()
			return
		}
		data := make([]byte, 4096)
		count, _ := s.app.Read(data)
		result <- string(data[:count])
	}()
	return result
}

// answer waits for the gate's question.
func (s *scene) answer(answer byte) {
	_, _ = s.console.Read(make([]byte, 1))
	_, _ = s.console.Write([]byte{answer})
}

func (s *scene) exchange(request, response string) {
	s.Helper()
	read := s.send(request)
	s.answer(goAhead)
	s.expect(<-read, request)
	var start [16]byte
	copy(start[:], response)
	s.server.BeforeWrite(s.app, start)
}

func (s *scene) expect(got, want any) {
	s.Helper()
	if got != want {
		s.Fatalf("got %q, want %q", got, want)
	}
}

// inherited is what the next process would get.
func (s *scene) inherited() []int {
	return newServer(nil, s.mailbox[0], s.mailbox[1]).waiting
}

func TestAWaitingRequestIsHandedOverUnread(t *testing.T) {
	s := newScene(t)
	s.exchange("GET /1 HTTP/1.1\r\n\r\n", "HTTP/1.1 200 OK")
	read := s.send("POST /2 HTTP/1.1\r\n\r\n")
	s.answer(wait)
	s.server.HandOver()
	s.expect(<-read, "EOF")
	s.app.Close()

	next := s.inherited()
	s.expect(len(next), 1)
	data := make([]byte, 100)
	count, _ := syscall.Read(next[0], data)
	s.expect(string(data[:count]), "POST /2 HTTP/1.1\r\n\r\n")
}

func TestOnlyANewRequestWaits(t *testing.T) {
	for name, test := range map[string]struct{ response, next string }{
		"a body after 100 Continue": {"HTTP/1.1 100 Continue", "GET / is this body"},
		"a WebSocket":               {"HTTP/1.1 101 Switching", "GET / is this message"},
		"the rest of a body":        {"HTTP/1.1 413 Too Large", "more data"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t)
			s.exchange("POST / HTTP/1.1\r\n\r\n", test.response)
			s.expect(<-s.send(test.next), test.next) // which would hang if it asked the gate
			s.server.connectionOf(s.app).lastRead = time.Time{}
			s.server.HandOver()
			s.expect(len(s.inherited()), 0)
		})
	}
}

func TestAConnectionWithStateWaitsAndIsThenClosed(t *testing.T) {
	for name, opening := range map[string]string{"TLS": "\x16\x03\x01", "HTTP/2": "PRI * HTTP/2.0\r\n"} {
		t.Run(name, func(t *testing.T) {
			s := newScene(t)
			s.exchange(opening, "\x00")
			read := s.send("\x17")
			s.answer(wait)
			s.server.HandOver()
			s.expect(<-read, "EOF")
			s.expect(len(s.inherited()), 0)
		})
	}
}

func TestASilentConsoleHoldsUpNoRequest(t *testing.T) {
	s := newScene(t)
	s.exchange("GET /1 HTTP/1.1\r\n\r\n", "HTTP/1.1 200 OK")
	s.expect(<-s.send("GET /2 HTTP/1.1\r\n\r\n"), "GET /2 HTTP/1.1\r\n\r\n")

	// Its late answer is not taken for the answer to the next question.
	s.answer(goAhead)
	isOpen := s.server.gate.ask()
	s.answer(wait)
	select {
	case <-isOpen:
		t.Fatal("the gate has opened")
	default:
	}
	_, _ = s.console.Write([]byte{goAhead})
	<-isOpen
}
