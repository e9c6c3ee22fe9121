package serve

import (
	"context"
	"errors"
	"fmt"

	"instructor/internal/fault"
)

// A SandboxFunc is the app's Sandbox function. It makes a session's changes temporary, until rollback is called.
type SandboxFunc = func(context.Context) (rollback func() error, err error)

// A LocalSandbox is the automatic sandbox. If the console has started the process, the sandbox is open from the first
// instruction to the last, and the console reports how the sandbox ended.
type LocalSandbox interface {
	// Open ends start-up. In a process that was started with no sandbox, Open starts the sandbox late, and returns a
	// function to call when the sandbox ends.
	Open(tell func(message string)) (removeCopies func(), _ error)
	// IsOpen reports whether the process has the automatic sandbox.
	IsOpen() bool
	// IsAtomic reports whether the process has the transaction of --atomic instead.
	IsAtomic() bool
	// Announce tells the user what is covered.
	Announce()
	// RunSandboxFunc calls the app's Sandbox function.
	RunSandboxFunc(begin func())
	// SetRunning is called around each request, so that the sandbox knows when it is waiting for its user.
	SetRunning(bool)
	// Leave is called when the console has gone.
	Leave(isAppUndone bool)
}

// LinkedSandbox is nil unless instructor built this program for a console.
var LinkedSandbox LocalSandbox

// An openSandbox is the automatic sandbox, the app's Sandbox function, or both.
type openSandbox struct {
	local   LocalSandbox
	endLate func() // nil unless the automatic sandbox was opened late
	undoApp func() error
}

// joinSandbox lets this session's requests count as use of the sandbox, which then does not expire.
func (s *server) joinSandbox() error {
	if LinkedSandbox == nil || !LinkedSandbox.IsOpen() {
		return errors.New("the process was started without one")
	}
	s.sandbox = &openSandbox{local: LinkedSandbox}
	return nil
}

func (s *server) openSandbox() error {
	switch {
	case s.SharesProcess:
		return s.joinSandbox()
	case s.Sandbox != nil:
	case s.Policy.IsService:
		return errors.New("the app has no Sandbox function")
	case s.databases() == nil:
		return errors.New("the app has no Sandbox function, and this build has no database/sql or pgx to cover")
	default:
		if err := s.databases().CheckCoverage(); err != nil {
			return fmt.Errorf("the app has no Sandbox function, and %w", err)
		}
	}
	sandbox := &openSandbox{}
	if LinkedSandbox != nil && !s.Policy.IsService { // a service's own requests must not be drawn into the sandbox
		if err := sandbox.openLocal(s); err != nil {
			return err
		}
	}
	if s.Sandbox != nil {
		if err := sandbox.openApp(s.Sandbox); err != nil {
			sandbox.leaveLocal(false)
			return err
		}
	}
	s.sandbox = sandbox
	return nil
}

type noticeParams struct {
	Message string `json:"message"`
}

func (o *openSandbox) openLocal(s *server) error {
	removeCopies, err := LinkedSandbox.Open(func(message string) { s.wire.notify("notice", noticeParams{message}) })
	if err != nil {
		return err
	}
	o.local = LinkedSandbox
	rollBack := func() {}
	if s.databases() != nil {
		rollBack = s.databases().Cover()
		o.local.Announce()
	}
	if removeCopies != nil {
		o.endLate = func() {
			rollBack()
			removeCopies()
		}
	}
	return nil
}

func (o *openSandbox) openApp(appSandbox SandboxFunc) (err error) {
	// The context lasts as long as the sandbox, because a transaction ends with its context.
	ctx, cancel := context.WithCancel(context.Background())
	var undo func() error
	begin := func() {
		err = recovering(func() (err error) {
			undo, err = appSandbox(ctx)
			return err
		})
	}
	if o.local != nil {
		o.local.RunSandboxFunc(begin)
	} else {
		begin()
	}
	if err == nil && undo == nil {
		err = errors.New("the app's Sandbox function returned no rollback")
	}
	if err != nil {
		cancel()
		return err
	}
	o.undoApp = func() error {
		defer cancel()
		return recovering(undo)
	}
	return nil
}

func (o *openSandbox) leaveLocal(isAppUndone bool) {
	if o.local != nil {
		o.local.Leave(isAppUndone)
	}
	if o.endLate != nil {
		o.endLate()
	}
}

func (s *server) rollBack() (err error) {
	o := s.sandbox
	if o == nil || s.SharesProcess {
		return nil
	}
	if o.undoApp != nil {
		err = o.undoApp()
	}
	o.leaveLocal(o.undoApp != nil && err == nil)
	switch {
	case err != nil && o.local != nil:
		err = fmt.Errorf("the app's Sandbox function did not roll back: %w", err)
	case err != nil:
		err = fmt.Errorf("the sandbox was not rolled back: %w", err)
	}
	if err != nil {
		s.note(fault.New(fault.Returned, nil, "%v", err))
	}
	if o.endLate != nil {
		s.note(fault.New(fault.Note, nil, "apart from what ran before the console opened, and what any note above names, the sandbox was rolled back"))
	} else if o.local == nil && err == nil {
		s.note(fault.New(fault.Note, nil, "the sandbox was rolled back"))
	}
	return err
}

func recovering(work func() error) (err error) {
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("panic: %v", reason)
		}
	}()
	return work()
}
