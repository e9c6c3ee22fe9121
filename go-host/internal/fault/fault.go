// Package fault defines how the host reports a failed statement: as a Fault, which is sent to the
// console as JSON.
//
// The evaluator raises a Fault by panicking with it. FromPanic tells such a panic apart from a panic in the app's
// code and from a bug in the host.
package fault

import (
	"fmt"

	"instructor/internal/syntax"
)

// A Kind is the cause of a failure, which also tells whether any of the statement ran.
type Kind string

const (
	Compile     Kind = "compile"     // Go would not have compiled it
	Runtime     Kind = "runtime"     // Go would have panicked: a nil pointer, an index out of range
	Returned    Kind = "returned"    // a call returned an error
	Panic       Kind = "panic"       // a call panicked
	Interrupted Kind = "interrupted" // by the user or the timeout
	Limit       Kind = "limit"       // it asked for more than the console allows
	Refused     Kind = "refused"     // the session's policy does not allow it
	Internal    Kind = "internal"    // a bug in the host
	Note        Kind = "note"        // information, not a failure
)

// A Fault describes a failure.
type Fault struct {
	Kind    Kind         `json:"kind"`
	Message string       `json:"message"`
	Span    *syntax.Span `json:"span,omitempty"`
	Hint    string       `json:"hint,omitempty"`
	Unknown *Unknown     `json:"unknown,omitempty"`
	Frames  []Frame      `json:"frames,omitempty"`
	Loop    *Loop        `json:"loop,omitempty"`
	// Value is what Go would have panicked with, for a fault of the kind Runtime.
	Value any `json:"-"`
}

// A Loop says how far a loop had got when its statement failed. src/protocol/fault.ts documents the fields.
type Loop struct {
	Turn  int    `json:"turn"`
	Turns int    `json:"turns,omitempty"`
	Over  string `json:"over,omitempty"`
	Name  string `json:"name,omitempty"`
}

// Unknown is a name that was not found, with the names that were available.
type Unknown struct {
	Name       string   `json:"name"`
	Candidates []string `json:"candidates,omitempty"`
}

// New returns a fault at a node, which may be nil.
func New(kind Kind, at *syntax.Node, format string, args ...any) *Fault {
	f := &Fault{Kind: kind, Message: fmt.Sprintf(format, args...)}
	if at != nil {
		f.Span = &at.Span
	}
	return f
}

// WithHint adds advice on how to fix the failure.
func (f *Fault) WithHint(format string, args ...any) *Fault {
	f.Hint = fmt.Sprintf(format, args...)
	return f
}

// Among records an unknown name and the candidates for the client's "did you mean" suggestion.
func (f *Fault) Among(name string, candidates []string) *Fault {
	f.Unknown = &Unknown{Name: name, Candidates: candidates}
	return f
}

// Error is what the app sees when it recovers from a fault in a function literal.
func (f *Fault) Error() string {
	if f.Kind == Runtime {
		return "runtime error: " + f.Message
	}
	return f.Message
}
