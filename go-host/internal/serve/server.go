// Package serve speaks the console's protocol, JSON-RPC 2.0, as docs/protocol.md describes it.
package serve

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"sync"

	"instructor/internal/catalog"
	"instructor/internal/describe"
	"instructor/internal/eval"
	"instructor/internal/fault"
)

// Protocol changes only when an old client could no longer work.
const Protocol = 1

// maxWaiting is how many requests a client may have sent ahead before the host stops reading.
const maxWaiting = 1024

var (
	errInterrupted  = errors.New("interrupted")
	errDisconnected = errors.New("the console has gone")
)

// Options say what to serve.
type Options struct {
	Catalog *catalog.Catalog
	Version string
	// Problem is a fault in the app's set-up. The client is told, and nothing is served.
	Problem error
	// AfterStatement runs when a statement has ended, before its result is sent.
	AfterStatement func()
}

type hello struct {
	Protocol int    `json:"protocol"`
	Version  string `json:"version"`
	Module   string `json:"module"`
	Problem  string `json:"problem,omitempty"`
}

// A job is a request that waits its turn. Its context is made on arrival, so that an interrupt
// reaches what was sent before it, however far that has got.
type job struct {
	request
	ctx    context.Context
	cancel context.CancelCauseFunc
}

type server struct {
	Options
	wire    *wire
	session *eval.Session

	mu         sync.Mutex
	unfinished map[*job]bool

	// Only the goroutine that works through the jobs uses these.
	lastFailed bool
	lastShown  []reflect.Value
}

// Serve answers one console until its input ends.
func Serve(in io.Reader, out io.Writer, options Options) error {
	s := &server{Options: options, wire: &wire{in: bufio.NewReaderSize(in, 64<<10), out: out}, unfinished: map[*job]bool{}}
	greeting := hello{Protocol: Protocol, Version: options.Version, Module: describe.MainModule()}
	if options.Problem != nil {
		greeting.Problem = options.Problem.Error()
		s.wire.notify("hello", greeting)
		_, _ = io.Copy(io.Discard, in) // so that the console has its say before the app does
		return options.Problem
	}
	s.session = eval.NewSession(options.Catalog, s.note)
	s.wire.notify("hello", greeting)

	jobs, done := make(chan *job, maxWaiting), make(chan struct{})
	go func() {
		defer close(done)
		for j := range jobs {
			s.answer(j)
		}
	}()
	err := s.read(jobs)
	s.cancelAll(errDisconnected)
	close(jobs)
	<-done
	if err == io.EOF {
		return nil
	}
	return err
}

func (s *server) note(f *fault.Fault) { s.wire.notify("note", f) }

func (s *server) read(jobs chan<- *job) error {
	for {
		line, err := s.wire.readLine()
		if err == errTooLarge {
			s.wire.refuse(nil, codeInvalidRequest, err.Error())
			continue
		} else if err != nil {
			return err
		}
		j := &job{}
		switch err := json.Unmarshal(line, &j.request); {
		case err != nil:
			s.wire.refuse(nil, codeParse, err.Error())
		case j.Version != "2.0" || j.Method == "":
			s.wire.refuse(j.ID, codeInvalidRequest, "this is not a JSON-RPC 2.0 request")
		case j.Method == "interrupt":
			s.cancelAll(errInterrupted)
		case j.ID != nil:
			// Not a child of one context for the connection: that would keep every statement alive.
			j.ctx, j.cancel = context.WithCancelCause(context.Background())
			s.track(j, true)
			jobs <- j
		}
	}
}

func (s *server) track(j *job, unfinished bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if unfinished {
		s.unfinished[j] = true
	} else {
		delete(s.unfinished, j)
	}
}

func (s *server) cancelAll(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for j := range s.unfinished {
		j.cancel(cause)
	}
}

func (s *server) answer(j *job) {
	handle, known := methods[j.Method]
	if !known {
		s.track(j, false)
		s.wire.refuse(j.ID, codeUnknownMethod, "there is no such method")
		return
	}
	result, err := handle(s, j)
	s.track(j, false)
	if err != nil {
		s.lastFailed = true
		s.wire.refuse(j.ID, codeInvalidParams, err.Error())
	} else if s.wire.send(message{ID: j.ID, Result: result}) == errTooLarge {
		s.lastFailed = true
		_ = s.wire.send(message{ID: j.ID, Result: outcome{Fault: resultTooLarge()}})
	}
}
