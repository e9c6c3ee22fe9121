package serve

import (
	"os"
	"sync"
)

func (s *server) print(stream string, text []byte) {
	s.stdout.flush()
	s.sendOutput(stream, text)
}

func (s *server) sendOutput(stream string, text []byte) {
	const most = 1 << 20
	text = []byte(s.guard.MaskText(string(text)))
	for ; len(text) > 0; text = text[min(len(text), most):] {
		s.wire.notify("output", struct {
			Stream string `json:"stream"`
			Data   []byte `json:"data"`
		}{stream, text[:min(len(text), most)]})
	}
}

// An outputPipe is a statement's os.Stdout, for when the process's own stdout carries the app's logs or the protocol.
type outputPipe struct {
	send func([]byte)

	mu             sync.Mutex
	reader, writer *os.File
	buffer         []byte
}

// open returns the end to write to, or nil if this system cannot provide such a pipe.
func (p *outputPipe) open() *os.File {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.writer != nil || !canReadWithoutWaiting {
		return p.writer
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil
	}
	p.reader, p.writer, p.buffer = reader, writer, make([]byte, 64<<10)
	raw, _ := reader.SyscallConn()
	go func() { _ = raw.Read(p.drain) }() // Read waits for more each time that drain returns false
	return writer
}

// drain sends what has been written so far.
func (p *outputPipe) drain(descriptor uintptr) (isClosed bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for {
		count := readWithoutWaiting(descriptor, p.buffer)
		if count <= 0 {
			return count == 0
		}
		p.send(p.buffer[:count])
	}
}

func (p *outputPipe) ends() (reader, writer *os.File) {
	if p == nil {
		return nil, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.reader, p.writer
}

// flush keeps the output in order with what is sent next.
func (p *outputPipe) flush() {
	if reader, _ := p.ends(); reader != nil {
		raw, _ := reader.SyscallConn()
		_ = raw.Control(func(descriptor uintptr) { p.drain(descriptor) })
	}
}

func (p *outputPipe) close() {
	if reader, writer := p.ends(); reader != nil {
		_, _ = writer.Close(), reader.Close()
	}
}
