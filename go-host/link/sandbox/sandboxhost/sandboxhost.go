// Package sandboxhost connects package sandbox to a session. It is linked only into a console's build.
package sandboxhost

import (
	"instructor/internal/serve"
	"instructor/link/sandbox"
)

type local struct{}

func init() { serve.LinkedSandbox = local{} }

func (local) Open(tell func(message string)) (removeCopies func(), err error) {
	if !sandbox.CoversSQL() && !sandbox.IsAtomic() {
		removeCopies, err = sandbox.OpenLate(tell)
	}
	sandbox.EndStartUp()
	sandbox.SetServing(true)
	return removeCopies, err
}

func (local) IsOpen() bool              { return sandbox.CoversSQL() }
func (local) IsAtomic() bool            { return sandbox.IsAtomic() }
func (local) Announce()                 { sandbox.Announce() }
func (local) SetRunning(isRunning bool) { sandbox.SetRunning(isRunning) }

func (local) RunSandboxFunc(begin func()) {
	sandbox.SandboxFuncBegan()
	sandbox.RunSandboxFunc(begin)
}

func (local) Leave(isSandboxFuncUndone bool) {
	if sandbox.SetServing(false); isSandboxFuncUndone {
		sandbox.SandboxFuncRolledBack()
	}
}
