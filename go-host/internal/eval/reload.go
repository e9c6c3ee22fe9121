package eval

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"instructor/internal/carry"
	"instructor/internal/library"
	"instructor/internal/reflectx"
	"instructor/internal/syntax"
)

// pruneFindsAt is how many results of find are remembered before those in no variable are dropped.
const pruneFindsAt = 256

// A Carried is a name on its way across a reload. With none of Find, Data and DeclaredAt, it is lost.
type Carried struct {
	Name string      `json:"name"`
	Find string      `json:"find,omitempty"` // the call of find that it came from
	Data *carry.Data `json:"data,omitempty"`
	// CopyOf is the address of something that Data points to, which may be the app's own.
	CopyOf string `json:"copyOf,omitempty"`
	// DeclaredAt is the start of a statement that only declares the name, and so can run again.
	DeclaredAt *int `json:"declaredAt,omitempty"`
}

// A declaration records the declaration of an import, a constant, a type or a function.
type declaration struct {
	start int
	// function is a variable's value at the time, since the variable may be given another value.
	function reflect.Value
}

func (s *Session) rememberDeclaration(name string, start int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if x, ok := s.names[name]; ok && x.mode != variableMode {
		s.declarations[name] = declaration{start: start}
	} else if ok && x.kind() == reflect.Func {
		s.declarations[name] = declaration{start, reflectx.Copy(x.value(nil))}
	}
}

// rememberFunction is for f := func() {…} and its kin.
func (s *Session) rememberFunction(n *syntax.Node) {
	if (n.Kind == "assign" || n.Kind == "var") && len(n.List) == 1 && n.List[0].Kind == "name" && len(n.Values) == 1 && n.Values[0].Kind == "func" {
		s.rememberDeclaration(n.List[0].Text, n.Start)
	}
}

func (s *Session) declaredAt(name string, x operand) *int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if d, ok := s.declarations[name]; ok && (!d.function.IsValid() || reflectx.Bits(d.function) == reflectx.Bits(x.value(nil))) {
		return &d.start
	}
	return nil
}

type findResult struct {
	value    reflect.Value
	typeName string
	id       any
}

func (r findResult) isIn(variable reflect.Value) bool {
	if variable.Kind() == reflect.Interface && !variable.IsNil() {
		variable = variable.Elem()
	}
	return variable.Type() == r.value.Type() && reflectx.Bits(reflectx.Addressable(variable)) == reflectx.Bits(r.value)
}

func (r findResult) call() string {
	literal := strconv.Quote(fmt.Sprint(r.id))
	if id := reflect.ValueOf(r.id); id.CanInt() || id.CanUint() || id.Kind() == reflect.String {
		literal = constantFrom(id).ExactString()
	}
	return fmt.Sprintf("find(%q, %s)", r.typeName, literal)
}

func (s *Session) rememberFind(value reflect.Value, typeName string, id any) {
	if value.Kind() == reflect.Interface {
		value = value.Elem()
	}
	variables := s.variableValues()
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.finds) >= pruneFindsAt+len(variables) {
		s.finds = slices.DeleteFunc(s.finds, func(r findResult) bool { return !slices.ContainsFunc(variables, r.isIn) })
	}
	s.finds = append(s.finds, findResult{reflectx.Copy(value), typeName, id})
}

// Carry says how each of the console's names could be made again in another process. Only withData reads what
// a variable points to, which the app may be changing.
func (s *Session) Carry(withData bool) []Carried {
	s.mu.Lock()
	finds := slices.Clone(s.finds)
	s.mu.Unlock()

	all := []Carried{}
	for _, variable := range s.Variables() {
		if variable.Name == "_" {
			continue
		}
		x, _ := s.lookup(variable.Name)
		carried := Carried{Name: variable.Name, DeclaredAt: s.declaredAt(variable.Name, x)}
		if x.mode == variableMode && carried.DeclaredAt == nil {
			if i := slices.IndexFunc(finds, func(r findResult) bool { return r.isIn(x.value(nil)) }); i >= 0 {
				carried.Find = finds[i].call()
			} else if withData {
				carried.Data, carried.CopyOf = carry.Encode(x.value(nil))
			}
		}
		all = append(all, carried)
	}
	return all
}

// Restore declares a variable with data that Carry gave in an earlier process.
func (s *Session) Restore(name string, data carry.Data) error {
	v, err := carry.Decode(data, s.typeNamed, s.restored)
	if err == nil {
		s.markOwned(v.Addr())
		s.define(name, fixed(v).asLocal())
	}
	return err
}

func (s *Session) typeNamed(path, name string) reflect.Type {
	if x, _ := s.lookup(name); path == "" && x.mode == typeMode {
		return x.typ
	} else if path == "" {
		return universe[name].typ
	}
	for _, t := range []reflect.Type{reflect.TypeFor[library.Rows](), reflect.TypeFor[library.Row]()} {
		if t.PkgPath() == path && t.Name() == name {
			return t
		}
	}
	return s.catalog.TypeNamed(path, name)
}
