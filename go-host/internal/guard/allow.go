package guard

import (
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"strings"
	"sync"

	"instructor/internal/reflectx"
)

// An AllowList holds the calls that a read-only session may make. All sessions share it.
//
// A type's name allows calls only if it matches one type, among those that can be reached from the
// catalog or that a session has tried to call.
type AllowList struct {
	patterns []callPattern

	mu    sync.Mutex
	types map[typeName]reflect.Type // the types that some pattern's owner names
}

// A callPattern is one name that was given to AllowCalls.
type callPattern struct {
	text     string
	owner    string // a type, a package or an exposed value. It is empty for an exposed function.
	member   string
	isPrefix bool
}

// A typeName leaves out type arguments, so that all the instances of a generic type have one name.
type typeName struct{ path, pkg, name string }

func nameOf(t reflect.Type) typeName {
	t = reflectx.Indirect(t)
	name, _, _ := strings.Cut(t.Name(), "[")
	pkg, _, _ := strings.Cut(t.String(), ".")
	return typeName{t.PkgPath(), pkg, name}
}

func (n typeName) hasName(owner string) bool {
	return n.name != "" && (owner == n.name || owner == n.pkg+"."+n.name || owner == n.path+"."+n.name)
}

func (p callPattern) matches(member string) bool {
	return member == p.member || p.isPrefix && strings.HasPrefix(member, p.member)
}

// Add takes a name such as User.FullName, models.User.*, Store.Get* or an exposed function's.
func (a *AllowList) Add(text string) error {
	dot := strings.LastIndex(text, ".")
	p := callPattern{text: text, owner: text[:max(dot, 0)]}
	p.member, p.isPrefix = strings.CutSuffix(text[dot+1:], "*")
	isName := token.IsIdentifier(p.member) || p.isPrefix && p.member == ""
	hasOwner := token.IsIdentifier(p.owner[strings.LastIndex(p.owner, ".")+1:]) && !strings.HasPrefix(text, ".") && !strings.ContainsAny(p.owner, "*() ")
	if !isName || !hasOwner && (dot >= 0 || p.isPrefix) {
		return fmt.Errorf(`AllowCalls(%q): want a name such as "models.User.FullName" or "store.Store.Get*"`, text)
	}
	a.patterns = append(a.patterns, p)
	return nil
}

// NoteTypes records the types that the roots lead to, through their fields, elements and results.
func (a *AllowList) NoteTypes(roots []reflect.Type) {
	if len(a.patterns) == 0 {
		return
	}
	seen := map[reflect.Type]bool{}
	for len(roots) > 0 {
		t := roots[len(roots)-1]
		if roots = roots[:len(roots)-1]; seen[t] {
			continue
		}
		seen[t] = true
		switch a.note(t); t.Kind() {
		case reflect.Map:
			roots = append(roots, t.Key(), t.Elem())
		case reflect.Pointer, reflect.Slice, reflect.Array:
			roots = append(roots, t.Elem())
		case reflect.Struct:
			for i := range t.NumField() {
				roots = append(roots, t.Field(i).Type)
			}
		case reflect.Func:
			for i := range t.NumOut() {
				roots = append(roots, t.Out(i))
			}
		}
	}
}

func (a *AllowList) note(t reflect.Type) {
	name := nameOf(t)
	// A call through an interface is judged by the type that it holds.
	if t.Kind() == reflect.Interface || t.Kind() == reflect.Pointer || !slices.ContainsFunc(a.patterns, func(p callPattern) bool { return name.hasName(p.owner) }) {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.types == nil {
		a.types = map[typeName]reflect.Type{}
	}
	a.types[name] = t
}

// typesFitting lists the types that have p's name and a method that p matches. The type of the call in
// hand always counts, since its method may be unexported.
func (a *AllowList) typesFitting(p callPattern, called typeName) (names []typeName) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for name, t := range a.types {
		methods, fits := reflect.PointerTo(t), name == called
		for i := 0; name.hasName(p.owner) && !fits && i < methods.NumMethod(); i++ {
			fits = p.matches(methods.Method(i).Name)
		}
		if fits {
			names = append(names, name)
		}
	}
	return names
}

// allows reports whether a member of some packages or exposed values is allowed. An exposed function has
// the owner "".
func (a *AllowList) allows(member string, owners ...string) bool {
	return a != nil && slices.ContainsFunc(a.patterns, func(p callPattern) bool {
		return slices.Contains(owners, p.owner) && p.matches(member)
	})
}

// AllowsFunction is for a name such as users.ByID.
func (a *AllowList) AllowsFunction(qualified string) bool {
	owner, name, _ := strings.Cut(qualified, ".")
	return a.allows(name, owner)
}

func (a *AllowList) allowsMethod(t reflect.Type, method string) bool {
	allowed, _ := a.checkMethod(t, method)
	return allowed
}

// checkMethod also explains a pattern that would have allowed the method, had the pattern fitted no other type.
func (a *AllowList) checkMethod(t reflect.Type, method string) (allowed bool, ambiguity string) {
	if a == nil {
		return false, ""
	}
	name := nameOf(t)
	for _, p := range a.patterns {
		if name.hasName(p.owner) && p.matches(method) {
			a.note(reflectx.Indirect(t))
			fitting := a.typesFitting(p, name)
			if len(fitting) <= 1 {
				return true, ""
			}
			ambiguity = describeAmbiguity(p, fitting)
		}
	}
	return false, ambiguity
}

// Ambiguities explains each name that fits several of the types noted so far.
func (a *AllowList) Ambiguities() (problems []string) {
	for _, p := range a.patterns {
		if fitting := a.typesFitting(p, typeName{}); len(fitting) > 1 {
			problems = append(problems, describeAmbiguity(p, fitting))
		}
	}
	return problems
}

func describeAmbiguity(p callPattern, fitting []typeName) string {
	var choices []string
	for _, name := range fitting {
		qualifier := name.pkg
		if slices.ContainsFunc(fitting, func(other typeName) bool { return other != name && other.pkg == name.pkg }) {
			qualifier = name.path
		}
		choices = append(choices, fmt.Sprintf("%q", qualifier+"."+name.name+p.text[len(p.owner):]))
	}
	slices.Sort(choices)
	return fmt.Sprintf("AllowCalls(%q) fits several types, so it opens none of them; say which: %s", p.text, strings.Join(choices, " or "))
}

// hintFor says how the app could allow a method. advice is the start of that sentence.
func (a *AllowList) hintFor(t reflect.Type, method, advice string) string {
	if _, ambiguity := a.checkMethod(t, method); ambiguity != "" {
		return ambiguity
	}
	name := nameOf(t)
	return fmt.Sprintf("%s AllowCalls(%q)", advice, name.pkg+"."+name.name+"."+method)
}
