package guard

import (
	"fmt"
	"reflect"
	"strings"

	"instructor/internal/reflectx"
)

// A Callee is a function or method that a statement names.
type Callee struct {
	Package  string
	Receiver reflect.Type // nil for a function
	Name     string
	// AllowCalls may also know the callee by the type that it was promoted to, or by the name of its package or
	// of an exposed value.
	SelectedFrom reflect.Type
	Owners       []string
}

func (c Callee) String() string {
	if c.Receiver != nil {
		name, _, _ := strings.Cut(reflectx.Indirect(c.Receiver).Name(), "[")
		return name + "." + c.Name
	}
	if c.Package == "" {
		return c.Name
	}
	return c.Package[strings.LastIndex(c.Package, "/")+1:] + "." + c.Name
}

// A Permit says how a callee may be called.
type Permit struct {
	guard  *Guard
	callee Callee
	effect argumentEffect
	reader Consumer
	// formats is set for a function that turns any value into text.
	formats bool
	// OnMask is called when JSON is made with a secret masked. That JSON may well be read back and saved.
	OnMask func()
}

// Permit returns nil if a callee can be called just as it is, and an error if the callee cannot be called at all.
func (g *Guard) Permit(c Callee) (*Permit, error) {
	p := &Permit{guard: g, callee: c}
	switch c.Package {
	case "fmt", "log":
		p.reader, p.formats = Formatter, !strings.Contains(strings.ToLower(c.Name), "scan")
	case "encoding/json", "encoding/json/v2":
		p.reader, p.formats = marshaler, strings.HasPrefix(c.Name, "Marshal") || c.Name == "Encode"
	}
	if !g.Tracks() {
		if p.formats {
			return p, nil
		}
		return nil, nil
	}

	name := c.Name
	if c.Receiver != nil {
		name = c.String()
	}
	p.effect = effectOf(c.Package, name)
	switch {
	case p.effect == forbidden && g.IsService:
		return nil, &Refusal{Reason: fmt.Sprintf("%s is not safe in a running service", c)}
	case !g.ReadOnly || p.effect != unlisted && p.effect != forbidden:
	case c.Receiver != nil && (c.Name == "String" || c.Name == "Error") && g.MayFormat(reflectx.Indirect(c.Receiver), c.Name):
		p.effect = reads
	case !g.isAllowed(c):
		const advice = "if it changes nothing, the app can allow it with"
		refusal := &Refusal{Reason: fmt.Sprintf("this session is read-only, so it cannot call %s", c), Hint: fmt.Sprintf("%s AllowCalls(%q)", advice, c)}
		if c.Receiver != nil {
			refusal.Hint = g.Allowed.hintFor(c.Receiver, c.Name, advice)
		}
		return nil, refusal
	}
	return p, nil
}

func (g *Guard) isAllowed(c Callee) bool {
	return g.Allowed.allows(c.Name, c.Owners...) ||
		c.Receiver != nil && g.Allowed.allowsMethod(c.Receiver, c.Name) ||
		c.SelectedFrom != nil && g.Allowed.allowsMethod(c.SelectedFrom, c.Name)
}

// Call makes a permitted call. A method's receiver is the first argument.
func (p Permit) Call(args []reflect.Value, fn func([]reflect.Value) []reflect.Value) ([]reflect.Value, error) {
	g := p.guard
	ls := g.LockSet()
	copied, err := p.prepare(ls, args)
	if err != nil {
		return nil, err
	}
	if ls.hasMasked && p.callee.Name == "DeepEqual" {
		return nil, &Refusal{Reason: "these hold secrets, which cannot be compared"}
	}
	if ls.hasMasked && p.reader.exportedOnly {
		p.OnMask()
	}
	results := fn(args)
	if copied != nil {
		return results, copied.writeBack(ls)
	}
	switch p.effect {
	case unlisted:
		for _, result := range results {
			if g.ReadOnly && result.Kind() == reflect.Func {
				g.regions.record(referentOf(result), ownership{isAllowedResult: true})
			}
		}
	case fills:
		g.MarkOwnedDeep(args[len(args)-1])
	case builds:
		g.MarkOwnedDeep(args[0])
	case reads:
		for _, result := range results {
			if result.Type() != reflectx.Error {
				g.MarkOwnedDeep(result)
			}
		}
	}
	return results, nil
}

func (p *Permit) prepare(ls *LockSet, args []reflect.Value) (lent *receiverCopy, err error) {
	defer ls.Release()
	for i, arg := range args {
		switch t := arg.Type(); {
		case p.effect == gets:
		case p.effect == rearranges && i == 0:
			err = p.checkRearranged(ls, arg)
		case p.effect == fills && i == len(args)-1, p.effect == builds && i == 0:
			err = p.checkFilled(arg)
		case ls.ReadOnly && t.Kind() == reflect.Func && !p.mayPass(arg):
			err = ErrAppsFunc
		case ls.ReadOnly && p.effect != unlisted && t.Kind() == reflect.Interface && t.NumMethod() > 0 && t != reflectx.Error:
			err = ErrAppsFunc
		case p.formats && t == reflect.SliceOf(reflectx.Any):
			args[i], err = snapshotEach(ls, p.formatIn(args), arg)
		case p.formats && t == reflectx.Any, p.effect == reads && (ls.ReadOnly || holdsTornParts(t)), p.effect == builds && ls.ReadOnly:
			args[i], err = ls.Snapshot(arg, p.reader)
		case p.effect == unlisted:
			if i == 0 && p.callee.Receiver != nil {
				lent, err = ls.copyMapReceiver(&args[0])
			}
			ls.MarkShared(arg)
		}
		if err != nil {
			return nil, err
		}
	}
	return lent, nil
}

// mayPass reports whether a read-only session may hand a function to the callee, which may call it. A function that one
// allowed call returned can go to another allowed call.
func (p *Permit) mayPass(fn reflect.Value) bool {
	known := p.guard.regions.ownershipOf(referentOf(fn))
	return known.own || known.isAllowedResult && p.effect == unlisted
}

// formatIn returns the format of a call such as Printf, and "" for a call such as Println.
func (p *Permit) formatIn(args []reflect.Value) string {
	if !strings.HasSuffix(p.callee.Name, "f") {
		return ""
	}
	return args[len(args)-2].String()
}

func (p *Permit) checkRearranged(ls *LockSet, slice reflect.Value) error {
	if slice.Kind() == reflect.Interface {
		slice = slice.Elem()
	}
	if slice.Kind() == reflect.Slice && ls.ReadOnly && !ls.Owns(slice) {
		return ErrReadOnly
	}
	if slice.Kind() == reflect.Slice && ls.IsService && !ls.Owns(slice) && holdsLock(slice.Type().Elem()) {
		return errOverwritesLock
	}
	return nil
}

// holdsTornParts reports whether a helper that is given a t would read, by itself, something that the
// service may be in the middle of writing.
func holdsTornParts(t reflect.Type) bool {
	if t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer {
		return holds(t.Elem(), anyPointers)
	}
	return holds(t, maps|interfaces|references)
}

// checkFilled keeps a helper from writing into the app, or, in a service, into what may be the service's maps.
func (p *Permit) checkFilled(target reflect.Value) error {
	g := p.guard
	if target.Kind() == reflect.Interface && !target.IsNil() {
		target = target.Elem()
	}
	switch {
	case g.ReadOnly && holds(target.Type(), decoding):
		return ErrAppsFunc
	case g.OwnsAll(target):
		return nil
	case g.ReadOnly:
		return ErrReadOnly
	case holds(target.Type(), maps|interfaces):
		return &Refusal{Reason: "that could write to a map of the app's without its lock", Hint: "fill a variable, then assign it"}
	}
	p.effect = unlisted // what the helper fills stays the app's
	return nil
}
