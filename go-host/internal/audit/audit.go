// Package audit writes the log of what consoles run in a service. docs/reference/services.md gives its format.
package audit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"instructor/internal/fault"
)

const (
	formatVersion = 1
	maxText       = 1000 // of a claim or an error
)

// A Log is shared by every session of one listener.
type Log struct {
	mu       sync.Mutex
	out      io.Writer
	midLine  bool // the last write failed part of the way
	sessions atomic.Int64
}

// NewLog returns a log that writes to out.
func NewLog(out io.Writer) *Log { return &Log{out: out} }

// Who is the other end of a session. The kernel vouches for UID and PID; Claimed is the client's word.
type Who struct {
	UID     int    `json:"uid"`
	PID     int    `json:"pid,omitempty"`
	Claimed string `json:"claimed,omitempty"`
}

// A Session logs the statements of one console, one at a time.
type Session struct {
	Who    Who
	Reason string

	log    *Log
	number int64
	count  int
}

// Session starts the record of a console.
func (l *Log) Session(who Who) *Session { return &Session{Who: who, log: l, number: l.sessions.Add(1)} }

type line struct {
	Version  int       `json:"v"`
	Time     time.Time `json:"time"`
	Event    string    `json:"event"`
	Session  int64     `json:"session"`
	Sequence int       `json:"seq"`
	Who      Who       `json:"who"`
	Reason   string    `json:"reason"`
	Mode     string    `json:"mode"`

	Statement string `json:"statement,omitempty"`
	Outcome   string `json:"outcome,omitempty"`
	Error     string `json:"error,omitempty"`
}

// An Entry is one statement's pair of lines.
type Entry struct {
	log *Log
	line
}

// Next numbers the session's next statement.
func (s *Session) Next(mode string) Entry {
	s.count++
	who := s.Who
	who.Claimed = clip(who.Claimed)
	return Entry{s.log, line{Version: formatVersion, Session: s.number, Sequence: s.count, Who: who, Reason: clip(s.Reason), Mode: mode}}
}

// Before logs what is about to run: a statement as Spell gives it, or a command such as :stats.
func (e Entry) Before(statement string) error {
	e.Event, e.Statement = "statement", statement
	return e.log.write(e.line)
}

// After logs how the statement ended. Its results are never logged.
func (e Entry) After(failed *fault.Fault) error {
	e.Event, e.Outcome = "outcome", "ok"
	if failed != nil {
		e.Outcome, e.Error = string(failed.Kind), clip(failed.Message)
	}
	return e.log.write(e.line)
}

func clip(text string) string { return text[:min(len(text), maxText)] }

func (l *Log) write(entry line) (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("the writer panicked: %v", reason)
		}
	}()
	var text bytes.Buffer
	if l.midLine {
		text.WriteByte('\n')
	}
	entry.Time = time.Now().UTC()
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(entry); err != nil {
		return err
	}
	count, err := l.out.Write(text.Bytes())
	if count > 0 {
		l.midLine = count < text.Len()
	}
	if err == nil && count < text.Len() {
		return io.ErrShortWrite
	}
	return err
}
