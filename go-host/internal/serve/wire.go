package serve

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"sync"
)

const (
	// maxMessage is the most that one line of the protocol may hold, in either direction.
	maxMessage = 64 << 20
	// A service takes less, since every client could send that much at once and a tree is larger
	// in memory than on the wire.
	maxServiceRequest = 4 << 20
	maxServiceNodes   = 50_000
)

var (
	errTooLarge           = errors.New("over the limit of 64 MiB for one message")
	errTooLargeForService = errors.New("over the limit of 4 MiB or 50,000 nodes for one request to a service")
)

// JSON-RPC's own error codes. They report a broken client; a failed statement is a result.
const (
	codeParse          = -32700
	codeInvalidRequest = -32600
	codeUnknownMethod  = -32601
	codeInvalidParams  = -32602
	codeInternal       = -32603
	codeRefused        = -32000 // ours: a report whose request could not be audited
)

type request struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id"`
	Method  string          `json:"method"`
	Params  json.RawMessage `json:"params"`

	evaluation *evaluateParams // stands in for Params, if parseEvaluation has read the request
}

type message struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id,omitempty"`
	Method  string          `json:"method,omitempty"`
	Params  any             `json:"params,omitempty"`
	Result  any             `json:"result,omitempty"`
	Error   *protocolError  `json:"error,omitempty"`
}

type protocolError struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (e *protocolError) Error() string { return e.Message }

// parseRequest keeps the id of a request that is wrong in another way, so that the request can be answered.
func parseRequest(line []byte) (r request, problem *protocolError) {
	r, ok := parseEvaluation(line)
	if ok {
		return r, nil
	}
	err := json.Unmarshal(line, &r)
	var malformed *json.SyntaxError
	if errors.As(err, &malformed) {
		return request{}, &protocolError{codeParse, err.Error()}
	}
	hasUsableID := r.ID == nil || !bytes.ContainsAny(r.ID[:1], "{[tf")
	if !hasUsableID {
		r.ID = nil
	}
	if r.Params == nil || string(r.Params) == "null" {
		r.Params = json.RawMessage("{}")
	}
	if err != nil || !hasUsableID || r.Version != "2.0" || r.Method == "" || !bytes.ContainsAny(r.Params[:1], "{[") {
		return r, &protocolError{codeInvalidRequest, "this is not a JSON-RPC 2.0 request"}
	}
	return r, nil
}

// An evaluateRequest is a request whose params are known to be those of evaluate.
type evaluateRequest struct {
	Version string          `json:"jsonrpc"`
	ID      *int64          `json:"id"`
	Method  string          `json:"method"`
	Params  *evaluateParams `json:"params"`
}

// parseEvaluation reads a well-formed evaluate request along with its params. A script sends little else, and
// decoding the request and its params separately reads every byte twice.
func parseEvaluation(line []byte) (_ request, ok bool) {
	var r evaluateRequest
	if !bytes.Contains(line, []byte(`"method":"evaluate"`)) || json.Unmarshal(line, &r) != nil {
		return request{}, false
	}
	ok = r.Version == "2.0" && r.ID != nil && r.Method == "evaluate" && r.Params != nil
	if !ok {
		return request{}, false
	}
	return request{Version: r.Version, ID: strconv.AppendInt(nil, *r.ID, 10), Method: r.Method, evaluation: r.Params}, true
}

// A wire carries one JSON-RPC message a line. Any goroutine may send.
type wire struct {
	in  *bufio.Reader
	mu  sync.Mutex
	out io.Writer
}

// readLine skips over a line that is too long without keeping it.
func (w *wire) readLine(most int) ([]byte, error) {
	var line []byte
	for size := 0; ; {
		part, err := w.in.ReadSlice('\n')
		if size += len(part); size <= most {
			line = append(line, part...)
		} else {
			line = nil
		}
		switch {
		case err == bufio.ErrBufferFull:
		case err != nil && (err != io.EOF || size == 0): // the last line needs no line break
			return nil, err
		case size > most:
			return nil, errTooLarge
		default:
			return line, nil
		}
	}
}

func (w *wire) send(m message) error {
	m.Version = "2.0"
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(m); err != nil {
		return err
	}
	if line.Len() > maxMessage {
		return errTooLarge
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	_, err := w.out.Write(line.Bytes())
	return err
}

// notify drops a failure to write: the reader will find the connection closed.
func (w *wire) notify(method string, params any) { _ = w.send(message{Method: method, Params: params}) }
