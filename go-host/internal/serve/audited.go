package serve

import (
	"context"

	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// audited does some work that reads the app's state, with a line in the audit log before and after. spell says
// what the work is. A fault's text is masked here, on its way to both the log and the client.
func (s *server) audited(j *job, at *syntax.Node, spell func() string, work func() outcome) outcome {
	if s.Audit == nil {
		return s.maskedOutcome(work())
	}
	// The log is the app's own writer, which may block like any of its code.
	write := func(line func() error) *fault.Fault {
		return s.supervise(j.ctx, nil, func() outcome {
			if err := line(); err != nil {
				return outcome{Fault: fault.New(fault.Refused, nil, "%v", err)}
			}
			return outcome{}
		}).Fault
	}
	if j.ctx.Err() != nil {
		return outcome{Fault: fault.New(fault.Interrupted, at, "%v", context.Cause(j.ctx))}
	}
	entry := s.Audit.Next(s.mode())
	if failed := write(func() error { return entry.Before(spell()) }); failed != nil {
		return outcome{Fault: fault.New(fault.Refused, at, "not run, because the audit log cannot be written: %v", failed)}
	}
	result := s.maskedOutcome(work())
	if failed := write(func() error { return entry.After(result.Fault) }); failed != nil {
		s.note(fault.New(fault.Note, nil, "the outcome could not be written to the audit log: %v", failed))
	}
	return result
}

func (s *server) maskedOutcome(o outcome) outcome {
	o.Fault = s.masked(o.Fault)
	return o
}

// masked hides a password that an error quotes, as a database's does when it cannot connect.
func (s *server) masked(f *fault.Fault) *fault.Fault {
	if f == nil {
		return nil
	}
	hidden := *f
	hidden.Message = s.guard.MaskText(f.Message)
	if f.Loop != nil {
		loop := *f.Loop
		loop.Name, hidden.Loop = s.guard.MaskText(loop.Name), &loop
	}
	return &hidden
}

// auditedReport is a method that reports on the process, logged as the command that asks for it.
func auditedReport[R any](command string, report func() R) method {
	return func(s *server, j *job) (any, error) {
		var result R
		o := s.audited(j, nil, func() string { return command }, func() outcome {
			result = report()
			return outcome{}
		})
		if o.Fault != nil {
			return nil, &protocolError{codeRefused, o.Fault.Message}
		}
		return result, nil
	}
}
