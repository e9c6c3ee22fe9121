package live

import (
	"reflect"
	"slices"

	"instructor/internal/eval"
	"instructor/internal/syntax"
	"instructor/link/live/hook"
)

// A function that an edit adds gets a hook that is made at run time, so that it is stubbed and traced as any other is.

func (h *hooks) callAdded(b *eval.Body, args []reflect.Value, run func([]reflect.Value) []reflect.Value) []reflect.Value {
	t, _ := b.Signature()
	if fn := h.edit.Load().added[b.Key]; fn != nil && fn.typ == t {
		return hookedCall{fn, run}.call(args)
	}
	return run(args)
}

// addedBy returns the functions that an edit adds. A function keeps its stubs and traces while its signature stays.
func (h *hooks) addedBy(edit *eval.Edit, declarations []*eval.Declaration) map[string]*function {
	added := map[string]*function{}
	for _, d := range declarations {
		if len(d.Added) == 0 || d.Nodes[0].Kind != "expression" {
			continue
		}
		body := edit.Body(d.Functions[0].Key)
		t, written := body.Signature()
		fn := h.edit.Load().added[body.Key]
		if fn == nil || fn.typ != t {
			fn = h.newFunction(description{
				Key: body.Key, Name: body.PackageName() + "." + body.Name, Line: d.LineOf(body.Start),
				Parameters: namesOf(written.List), Results: namesOf(written.Values),
			}, d.Package, d.File, new(hook.Hook))
			fn.typ = t
		}
		added[body.Key] = fn
	}
	return added
}

func namesOf(fields []*syntax.Node) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		if field.Text != "_" {
			names[i] = field.Text
		}
	}
	return names
}

// isGone reports whether an edit leaves the source without a function.
func (fn *function) isGone(removed map[string][]string, added map[string]*function) bool {
	if fn.isAdded() {
		return added[fn.Key] != fn
	}
	return slices.ContainsFunc(removed[fn.path], func(name string) bool { return fn.Key == fn.path+"."+name })
}

// losingStubs names the stubbed functions that an edit would remove. If one has only been renamed, its real code would run.
func (h *hooks) losingStubs(removed map[string][]string, added map[string]*function) (names []string) {
	for _, fn := range h.functions {
		if !fn.isRemoved.Load() && fn.isStubbedOrSkipped() && fn.isGone(removed, added) {
			names = append(names, fn.Name)
		}
	}
	return names
}

func (h *hooks) listEdited(removed map[string][]string, added map[string]*function) {
	for _, fn := range added {
		if !slices.Contains(h.functions, fn) {
			h.functions = append(h.functions, fn)
		}
	}
	for _, fn := range h.functions {
		fn.isRemoved.Store(fn.isGone(removed, added))
	}
}
