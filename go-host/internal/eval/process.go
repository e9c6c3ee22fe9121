package eval

import (
	"os"
	"reflect"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// A process is what a statement has of package os, where that differs from what the app has.
type process struct {
	openStdout func() *os.File
	stdout     *os.File
	lacksStdin bool
	onExit     func(status int)
}

// OnExit has a statement's os.Exit call a function and end the statement, but leave the process running.
// Call it before any statement.
func (s *Session) OnExit(exit func(status int)) { s.process.onExit = exit }

func (s *Session) exit(args []reflect.Value) []reflect.Value {
	s.process.onExit(int(args[0].Int()))
	panic(fault.New(fault.Interrupted, nil, "os.Exit was called"))
}

// standardStream gives a statement its own os.Stdout, and returns any other member of a package as it is.
func (c *compiler) standardStream(at *syntax.Node, x operand) operand {
	s, p := c.session, &c.session.process
	switch {
	case x.symbol == nil || x.symbol.Package != "os" || c.inspecting:
	case x.symbol.Name == "Stdin" && p.lacksStdin && s.firstTime(x.symbol.Name):
		s.notify(fault.New(fault.Note, at, "os.Stdin is empty here").WithHint("a script from -e or -f FILE gets the console's standard input"))
	case x.symbol.Name == "Stdout" && p.openStdout != nil:
		s.mu.Lock()
		defer s.mu.Unlock()
		if p.stdout == nil {
			p.stdout = p.openStdout()
		}
		if p.stdout != nil {
			own := symbolOperand(catalog.Symbol{Kind: "var", Value: &p.stdout})
			own.symbol = x.symbol
			return own
		}
	}
	return x
}
