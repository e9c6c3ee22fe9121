package live

import (
	"context"
	"slices"
	"sync"

	"instructor/internal/eval"
	"instructor/internal/fault"
	"instructor/internal/syntax"
)

// patchParams have all that differs from the compiled program. src/protocol/live.ts documents the fields.
type patchParams struct {
	Declarations []*eval.Declaration `json:"declarations"`
	Outlines     map[string]string   `json:"outlines"`
	Replaced     []replacement       `json:"replaced"`
	Removed      map[string][]string `json:"removed"`
	LostLiterals map[string][]string `json:"lostLiterals"`
	Outdated     []outdatedFunction  `json:"outdated"`
	Changed      []string            `json:"changed"`
	MustReachAll bool                `json:"mustReachAll"`
	IsAccepted   bool                `json:"isAccepted"`
}

type replacement struct {
	Hook string `json:"hook"`
	Body string `json:"body"`
}

type outdatedFunction struct {
	Key      string `json:"key"`
	Version  string `json:"version"`
	Parent   string `json:"parent"`
	Lifetime string `json:"lifetime"`
}

type patchReport struct {
	// If any of these four is set, nothing was applied.
	Failures    []eval.Failure `json:"failures,omitempty"`
	Unhooked    []string       `json:"unhooked,omitempty"`
	InUse       []int          `json:"inUse,omitempty"`
	LosingStubs []string       `json:"losingStubs,omitempty"`

	AtStartUp  []string `json:"atStartUp,omitempty"`
	Running    []string `json:"running,omitempty"`
	InRequests []string `json:"inRequests,omitempty"`
	Stubbed    []string `json:"stubbed,omitempty"`
}

// An appliedEdit is swapped in whole, so no call sees only part of an edit.
type appliedEdit struct {
	console *live // the one that gets the notes
	changes map[*function]*change
	added   map[string]*function // by key
	noted   sync.Map             // the names of outdated functions, and the places of panics
}

// A change with no body is for a function that the source no longer has, and that the app may call all the same.
type change struct{ body *eval.Body }

func (l *live) patch(ctx context.Context, params patchParams) (any, error) {
	for _, d := range params.Declarations {
		for _, n := range d.Nodes {
			if err := syntax.ValidateStatement(n); err != nil {
				return nil, err
			}
		}
		if outline := params.Outlines[d.File]; outline != "" && eval.LinkedStops != nil {
			d.Stops = eval.LinkedStops.File(outline)
		}
	}
	earlier := l.edit.Load()
	report := l.apply(ctx, params)
	for fn := range earlier.changes {
		l.updateHooks(fn)
	}
	return report, nil
}

func (l *live) apply(ctx context.Context, params patchParams) (report patchReport) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.code == nil {
		l.code = eval.NewAppCode(l.Session)
		l.code.OnOutdated, l.code.OnUnwind = l.noteOutdated, l.notePanic
	}
	edit, failures := l.code.Compile(ctx, params.Declarations)
	if edit == nil {
		return patchReport{Failures: failures}
	}
	applied := &appliedEdit{console: l, changes: l.changesOf(edit, params, &report), added: l.addedBy(edit, params.Declarations)}
	if report.LosingStubs = l.losingStubs(params, applied.added); report.Unhooked != nil || report.InUse != nil || report.LosingStubs != nil {
		return report
	}
	if l.reportLimits(params, &report); params.MustReachAll && (report.AtStartUp != nil || report.Running != nil) {
		return report
	}

	for fn := range applied.changes {
		fn.hook.Observe(fn.observer)
	}
	l.hookLiterals(edit, params.Declarations)
	l.listEdited(params, applied.added)
	l.edit.Store(applied)
	edit.Removed = params.Removed
	edit.Apply()
	for _, fn := range l.functions {
		change := applied.changes[fn]
		fn.hasOnlyRunEdits = change != nil && change.body != nil && (fn.hasOnlyRunEdits || fn.hook.FirstPC() == 0)
	}
	return report
}

// changesOf says what each hook is to do. It reports what cannot be done.
func (l *live) changesOf(edit *eval.Edit, params patchParams, report *patchReport) map[*function]*change {
	changes := map[*function]*change{}
	for i, outdated := range params.Outdated {
		if !params.IsAccepted && l.mayBeHeld(outdated, params.MustReachAll) {
			report.InUse = append(report.InUse, i)
		} else if outdated.Version != "" {
			edit.Outdated = append(edit.Outdated, outdated.Version)
		} else if fn := l.byKey[outdated.Key]; fn != nil {
			changes[fn] = &change{}
		}
	}
	for _, replaced := range params.Replaced {
		fn, body := l.byKey[replaced.Hook], edit.Body(replaced.Body)
		if fn == nil || body == nil || slices.ContainsFunc(body.Captures, func(name string) bool { return !slices.Contains(fn.Captures, name) }) {
			report.Unhooked = append(report.Unhooked, replaced.Body)
		} else {
			changes[fn] = &change{body}
		}
	}
	return changes
}

// mayBeHeld reports whether the app may have a value of an outdated function, so that the edit must be refused.
//
// Unless the edit must reach all, two kinds of value are let through. A value that was only passed to a call after start-up
// is seldom kept, and one that an earlier edit made must not keep that edit from being taken back. If such a value is called, it
// runs its old code whole, and the user is told.
func (l *live) mayBeHeld(outdated outdatedFunction, mustReachAll bool) bool {
	parent := l.byKey[outdated.Parent]
	switch {
	case outdated.Lifetime == "call":
		return false
	case outdated.Version != "":
		return mustReachAll && l.code.HasMade(outdated.Version)
	case parent != nil && (parent.hook.FirstPC() == 0 || parent.hasOnlyRunEdits):
		return false
	}
	isFromStartUp := parent != nil && l.startUp[parent.hook] // as a handler is, which is passed to a router
	return mustReachAll || outdated.Lifetime == "kept" || isFromStartUp
}

func (l *live) noteOutdated(name string) {
	if _, isNoted := l.edit.Load().noted.LoadOrStore(name, true); !isNoted {
		l.note("a restart makes it again", "%s was made before the edit, and has just run its old body", name)
	}
}

// notePanic tells the user which edited line a panic is leaving, since the stack that the app may print lacks that
// line. The note is sent at once and not queued, since the app may be about to die.
func (l *live) notePanic(at fault.Frame) {
	noted := &l.edit.Load().noted
	if _, isNoted := noted.Load(at); isNoted || !fault.IsPanicking() || fault.IsInStatement() {
		return
	}
	noted.Store(at, true)
	l.printer.notify("note", fault.Fault{Kind: fault.Note, Message: "a panic is leaving edited code", Frames: []fault.Frame{at}})
}
