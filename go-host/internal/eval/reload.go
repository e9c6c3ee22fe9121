package eval

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"instructor/internal/carry"
	"instructor/internal/reflectx"
)

// pruneFindsAt is how many results of find are remembered before those in no variable are dropped.
const pruneFindsAt = 256

// A Carried is a variable on its way across a reload. With neither Find nor Data, it is lost.
type Carried struct {
	Name string      `json:"name"`
	Find string      `json:"find,omitempty"` // the call of find that it came from
	Data *carry.Data `json:"data,omitempty"`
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

// Carry says how each of the console's names could be made again in another process.
func (s *Session) Carry() []Carried {
	s.mu.Lock()
	finds := slices.Clone(s.finds)
	s.mu.Unlock()

	all := []Carried{}
	for _, variable := range s.Variables() {
		if variable.Name == "_" {
			continue
		}
		carried := Carried{Name: variable.Name}
		if x, _ := s.lookup(variable.Name); x.mode == variableMode {
			if i := slices.IndexFunc(finds, func(r findResult) bool { return r.isIn(x.value(nil)) }); i >= 0 {
				carried.Find = finds[i].call()
			} else if data, ok := carry.Encode(x.value(nil)); ok {
				carried.Data = &data
			}
		}
		all = append(all, carried)
	}
	return all
}

// Restore declares a variable with data that Carry gave in an earlier process.
func (s *Session) Restore(name string, data carry.Data) error {
	v, err := carry.Decode(data, s.typeNamed)
	if err == nil {
		s.markOwned(v.Addr())
		s.define(name, fixed(v).asLocal())
	}
	return err
}

func (s *Session) typeNamed(path, name string) reflect.Type {
	if path == "" {
		return universe[name].typ
	}
	return s.catalog.TypeNamed(path, name)
}
