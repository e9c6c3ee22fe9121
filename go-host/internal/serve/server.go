// Package serve speaks the console's protocol, JSON-RPC 2.0, as docs/reference/protocol.md describes it.
//
// One goroutine reads requests into a queue, and acts on an interrupt at once. Another answers the requests in
// order (methods.go). A request that reads the app's state goes through audited, which logs the request, and then
// through supervise, which runs the work on a goroutine that can be abandoned.
package serve

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"instructor/internal/audit"
	"instructor/internal/catalog"
	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/guard"
	"instructor/internal/reflectx"
)

// Protocol changes only when an old client could no longer work.
const Protocol = 1

// How much a client may have sent ahead before the host stops reading.
const (
	maxWaiting      = 1024
	maxWaitingBytes = 4 << 20
)

var (
	errInterrupted  = errors.New("interrupted")
	errExited       = errors.New("the script has called os.Exit")
	errDisconnected = errors.New("the console has gone")
)

// Options say what to serve.
type Options struct {
	Catalog *catalog.Catalog
	Version string
	Policy  guard.Policy
	// Problem is a fault in the app's set-up. The client is told, and nothing is served.
	Problem error
	// Timeout bounds every statement, whatever the client asks for. Zero is no bound.
	Timeout time.Duration
	Audit   *audit.Session
	Sandbox SandboxFunc
	// ForwardsPrinting sends what fmt.Println and its kin print to the client, which cannot see stdout.
	ForwardsPrinting bool
	// LacksStdin says that standard input is empty, and not the console's.
	LacksStdin bool
	// Reloadable says that the client built this program. The client may then take the session's variables to another
	// process, and have code loaded into this process.
	Reloadable bool
	// AfterStatement runs when a statement has ended, before its result is sent.
	AfterStatement func()
	Extension      *Extension
	// NewExtension, if set, makes each session's Extension.
	NewExtension func() *Extension
	// SharesProcess says that another session has started the process. That session opens and ends the sandbox.
	SharesProcess bool
}

type hello struct {
	Protocol  int    `json:"protocol"`
	Version   string `json:"version"`
	Module    string `json:"module"`
	ReadOnly  bool   `json:"readOnly,omitempty"`
	IsService bool   `json:"live,omitempty"`
	Problem   string `json:"problem,omitempty"`
	// Features are the additions to the protocol that an older host would ignore, with a wrong result.
	Features []string `json:"features,omitempty"`
}

// Refuse tells a client why it will not be served.
func Refuse(out io.Writer, version string, problem error) {
	(&wire{out: out}).notify("hello", hello{Protocol: Protocol, Version: version, Problem: problem.Error()})
}

// A job is a request that waits its turn. Its context is made on arrival, so that an interrupt
// cancels every earlier request, whether it is running or still waiting.
type job struct {
	request
	size    int64          // of its line
	problem *protocolError // set if the request could not be read; the job is still answered in its turn
	ctx     context.Context
	cancel  context.CancelCauseFunc
}

type server struct {
	Options
	wire    *wire
	guard   *guard.Guard
	session *eval.Session
	live    Live // nil unless the functions have hooks

	stdout       *outputPipe // nil unless a statement's os.Stdout is forwarded
	hasExited    atomic.Bool
	needs        sync.Map // maps a need's id to the channel that waits for its supply
	waitingBytes atomic.Int64
	deadline     atomic.Pointer[deadline] // of the job that is running
	mu           sync.Mutex
	unfinished   map[*job]bool
	kept         keptValues

	// Only the goroutine that works through the jobs uses these.
	hasBegun       bool
	sandbox        *openSandbox
	parked         *parkedWork
	lastFailed     bool
	lastShown      []reflect.Value
	changesVersion int64
	isAtomic       bool
	unfinishedLine atomic.Pointer[limitedLine]
}

// Serve answers one console until its input ends.
func Serve(in io.Reader, out io.Writer, options Options) error {
	if options.Problem != nil {
		Refuse(out, options.Version, options.Problem)
		_, _ = io.Copy(io.Discard, in) // wait until the console has shown the error and disconnected
		return options.Problem
	}
	if options.NewExtension != nil {
		options.Extension = options.NewExtension()
	}
	options.Policy.PausesForMaps = options.Extension != nil
	s := &server{
		Options:    options,
		wire:       &wire{in: bufio.NewReaderSize(in, 64<<10), out: out},
		guard:      guard.New(options.Policy),
		unfinished: map[*job]bool{},
	}
	config := eval.Config{Catalog: options.Catalog, Guard: s.guard, Notify: s.note}
	if options.ForwardsPrinting {
		config.Print = s.print
	}
	if options.ForwardsPrinting && !s.Policy.IsService { // a service could keep the file after the session has closed it
		s.stdout = &outputPipe{send: func(data []byte) { s.sendOutput("stdout", data) }}
		config.Stdout = s.stdout.open
		defer s.stdout.close()
	}
	config.LacksStdin = options.LacksStdin
	if options.Reloadable {
		config.Supply = s.supply
	}
	config.Around = s.Extension.aroundStatements()
	if s.databases() != nil {
		config.WatchCall, config.Adopt = s.databases().WatchCall, s.databases().Adopt
	}
	s.session = eval.NewSession(config)
	if s.openLive(); s.Extension != nil {
		s.Extension.Attach(s)
	}
	features := []string{"data", "strict", "statements", "maskByName", "how"}
	if s.databases() != nil {
		features = append(features, "sql", "changes")
	}
	if s.live != nil {
		features = append(features, "hooks")
	}
	s.wire.notify("hello", hello{
		Protocol: Protocol, Version: options.Version, Module: reflectx.MainModule(),
		ReadOnly: s.Policy.ReadOnly, IsService: s.Policy.IsService, Features: features,
	})

	jobs, done := make(chan *job, maxWaiting), make(chan struct{})
	s.Extension.goServer(func() {
		defer close(done)
		for j := range jobs {
			s.waitingBytes.Add(-j.size)
			s.answer(j)
		}
	})
	err := s.read(jobs)
	s.cancelAll(errDisconnected)
	close(jobs)
	<-done
	s.detach()
	if s.runDeferred(); s.live != nil {
		s.live.Close()
	}
	if err == io.EOF {
		err = nil
	}
	return errors.Join(err, s.rollBack())
}

// runDeferred runs what top-level statements have deferred, while a sandbox is still open.
func (s *server) runDeferred() *fault.Fault {
	j := &job{}
	j.ctx, j.cancel = context.WithCancelCause(context.Background())
	defer s.limit(j, grace)()
	o := s.supervise(j.ctx, nil, func() outcome {
		return s.watchQueries(j, runParams{}, func(context.Context) outcome {
			if !s.session.RunDeferred() {
				return outcome{Fault: fault.New(fault.Returned, nil, "a deferred call failed")}
			}
			return outcome{}
		})
	})
	if o.Fault != nil && o.Fault.Kind == fault.Refused {
		s.note(o.Fault)
	}
	s.stdout.flush()
	s.reportChanges()
	return o.Fault
}

func (s *server) note(f *fault.Fault) { s.wire.notify("note", s.masked(f)) }

func (s *server) readRequest() ([]byte, error) {
	if !s.Policy.IsService {
		return s.wire.readLine(maxMessage)
	}
	line, err := s.wire.readLine(maxServiceRequest)
	if err == errTooLarge || bytes.Count(line, []byte("{")) > maxServiceNodes {
		return nil, errTooLargeForService
	}
	return line, err
}

func (s *server) read(jobs chan<- *job) error {
	for {
		line, err := s.readRequest()
		if err != nil && err != errTooLarge && err != errTooLargeForService {
			return err
		}
		j := &job{size: int64(len(line))}
		if err != nil {
			j.problem = &protocolError{codeInvalidRequest, err.Error()}
		} else if j.request, j.problem = parseRequest(line); j.problem == nil {
			if s.receive(j.Method, j.Params); j.ID == nil {
				continue
			}
		}
		// Not a child of one context for the connection: that would keep every statement alive.
		j.ctx, j.cancel = context.WithCancelCause(context.Background())
		s.track(j, true)
		s.waitingBytes.Add(j.size)
		for jobs <- j; s.waitingBytes.Load() > maxWaitingBytes; {
			time.Sleep(10 * time.Millisecond)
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
	if s.sandbox != nil && s.sandbox.local != nil {
		s.sandbox.local.SetRunning(true)
		defer s.sandbox.local.SetRunning(false)
	}
	result, problem := s.handle(j)
	s.track(j, false)
	if _, isBuiltIn := methods[j.Method]; isBuiltIn || s.Extension == nil {
		s.hasBegun = true
	}
	answer := message{ID: j.ID, Result: result, Error: problem}
	if problem != nil {
		s.lastFailed = true
		if j.ID == nil {
			answer.ID = json.RawMessage("null")
		}
	}
	switch err := s.wire.send(answer); {
	case err == errTooLarge:
		s.lastFailed = true
		_ = s.wire.send(message{ID: j.ID, Result: outcome{Fault: resultTooLarge()}})
	case err != nil:
		s.cancelAll(errDisconnected) // the reader may be too far behind to know
	}
}

func (s *server) handle(j *job) (result any, problem *protocolError) {
	defer func() {
		if reason := recover(); reason != nil {
			result, problem = nil, &protocolError{codeInternal, fmt.Sprint("internal error: ", reason)}
		}
	}()
	handle, known := s.method(j.Method)
	if j.problem != nil {
		return nil, j.problem
	} else if !known {
		return nil, &protocolError{codeUnknownMethod, "there is no such method"}
	}
	result, err := handle(s, j)
	if errors.As(err, &problem) {
		return nil, problem
	} else if err != nil {
		return nil, &protocolError{codeInvalidParams, err.Error()}
	}
	return result, nil
}
