package live

import (
	"slices"

	"instructor/internal/eval"
	"instructor/internal/syntax"
	"instructor/link/live/hook"
)

// A function that an edit adds gets a hook that is made at run time, so that it is stubbed and traced as any other is.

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
		h.hookBody(body, fn)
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

// isGone reports whether new calls will run without passing a function, once a patch is applied.
func (fn *function) isGone(params patchParams, added map[string]*function) bool {
	if fn.isAdded() {
		return added[fn.Key] != fn
	}
	isRemoved := func(name string) bool { return fn.Key == fn.path+"."+name }
	return slices.ContainsFunc(params.Removed[fn.path], isRemoved) || slices.Contains(params.LostLiterals[fn.path], fn.Name)
}

// losingStubs names the stubbed functions that an edit would remove. If one has only been renamed, its real code would run.
func (h *hooks) losingStubs(params patchParams, added map[string]*function) (names []string) {
	for _, fn := range h.functions {
		if !fn.isRemoved.Load() && fn.isStubbedOrSkipped() && fn.isGone(params, added) {
			names = append(names, fn.Name)
		}
	}
	return names
}

func (h *hooks) listEdited(params patchParams, added map[string]*function) {
	for _, fn := range added {
		if !slices.Contains(h.functions, fn) {
			h.functions = append(h.functions, fn)
		}
	}
	for _, fn := range h.functions {
		fn.isRemoved.Store(fn.isGone(params, added))
	}
}
