package eval

import (
	"cmp"
	"reflect"
	"slices"

	"instructor/internal/catalog"
	"instructor/internal/reflectx"
)

// maxFieldDepth reaches a store such as app.models.Users.
const maxFieldDepth = 3

// A receiver is a value in scope, or a field of one, whose methods find may call.
type receiver struct {
	path    string
	pointer reflect.Value
	depth   int // how many named fields lead to it
}

// guessedFinders returns the likeliest finders that nobody registered. A function beats a method, a value
// in scope beats a field of one, and an id beats a filter struct. More than one result means a tie.
func (c *compiler) guessedFinders(typeName string, suits func(catalog.Finder) bool) (best []catalog.Finder) {
	app := c.session.catalog
	bestRank := 0
	consider := func(finder catalog.Finder, g catalog.Guess, distance int) {
		rank := 2 * distance
		if g.Field != "" {
			rank++
		}
		if !suits(finder) || best != nil && rank > bestRank {
			return
		}
		if rank < bestRank {
			best = nil
		}
		best, bestRank = append(best, finder), rank
	}

	methods := map[reflect.Type][]catalog.Guess{}
	for _, g := range app.Guesses[typeName] {
		if g.Receiver == "" {
			consider(app.FunctionFinder(g), g, 0)
		} else if t := app.ReceiverOf(g); t != nil {
			methods[t] = append(methods[t], g)
		}
	}
	for _, r := range c.receivers(methods) {
		for _, g := range methods[r.pointer.Type().Elem()] {
			if finder, ok := app.MethodFinder(g, r.pointer, r.path); ok {
				consider(finder, g, 1+r.depth)
			}
		}
	}
	return best
}

// receivers finds the values of some types, each under its shortest path. It does not look inside a
// match, since that would only find what the match wraps.
func (c *compiler) receivers(wanted map[reflect.Type][]catalog.Guess) (found []receiver) {
	if len(wanted) == 0 || c.isInService() { // a service's fields are not ours to read without its locks
		return nil
	}
	type identity struct {
		t       reflect.Type
		address uintptr
	}
	seen := map[identity]bool{}
	var queue []receiver
	add := func(path string, v reflect.Value, depth int) {
		if pointer, ok := pointerToOwn(v); ok && depth <= maxFieldDepth {
			queue = append(queue, receiver{path, pointer, depth})
		}
	}
	for _, named := range c.valuesInScope() {
		add(named.name, named.value, 0)
	}
	for _, variable := range c.session.catalog.OwnVariables() {
		add(variable.Name, reflect.ValueOf(variable.Value).Elem(), 1)
	}
	for len(queue) > 0 {
		slices.SortStableFunc(queue, func(a, b receiver) int { return cmp.Compare(a.depth, b.depth) })
		r := queue[0]
		queue = queue[1:]
		v, id := r.pointer.Elem(), identity{r.pointer.Type(), r.pointer.Pointer()}
		switch {
		case seen[id]:
		case wanted[v.Type()] != nil:
			if !slices.ContainsFunc(found, r.isCopyOf) {
				found = append(found, r)
			}
		case v.Kind() == reflect.Struct:
			for i := range v.NumField() {
				if field := v.Type().Field(i); field.Anonymous {
					add(r.path, reflectx.Field(v, i), r.depth)
				} else {
					add(r.path+"."+field.Name, reflectx.Field(v, i), r.depth+1)
				}
			}
		}
		seen[id] = true
	}
	return found
}

// isCopyOf matches a store that is passed by value, and two that only hold the same connection.
func (r receiver) isCopyOf(other receiver) bool {
	return r.pointer.Type() == other.pointer.Type() && reflectx.Bits(r.pointer.Elem()) == reflectx.Bits(other.pointer.Elem())
}

// pointerToOwn returns a pointer to the value that v is, holds or points to, if its type is the app's.
func pointerToOwn(v reflect.Value) (reflect.Value, bool) {
	if v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	if v.Kind() == reflect.Pointer {
		v = v.Elem()
	}
	if !v.IsValid() || !reflectx.IsOwn(v.Type()) || isReference(v.Type()) {
		return v, false
	}
	return reflectx.Addressable(v).Addr(), true
}

type namedValue struct {
	name  string
	value reflect.Value
}

// valuesInScope lists the variables and exposed values that need no qualifier, the console's own first.
func (c *compiler) valuesInScope() (values []namedValue) {
	add := func(name string, value reflect.Value) {
		isHidden := slices.ContainsFunc(values, func(other namedValue) bool { return other.name == name })
		if name != "" && name != "_" && !isHidden {
			values = append(values, namedValue{name, value})
		}
	}
	addVariables := func(symbols []catalog.Symbol) {
		for _, symbol := range symbols {
			if symbol.Kind == "var" {
				add(symbol.Name, reflect.ValueOf(symbol.Value).Elem())
			}
		}
	}
	for _, variable := range c.session.Variables() {
		if x, _ := c.session.lookup(variable.Name); x.mode == variableMode {
			add(variable.Name, x.value(nil))
		}
	}
	if c.stop != nil {
		addVariables(c.stop.Locals)
	}
	exposed := keys(c.session.catalog.Exposed)
	slices.Sort(exposed)
	for _, name := range exposed {
		add(name, c.session.catalog.Exposed[name])
	}
	if home := c.home(); home != nil {
		addVariables(home.Symbols)
	}
	return values
}

// GuessedFinders lists what find would call for each type that has no registered finder.
func (s *Session) GuessedFinders() map[string][]catalog.Finder {
	c, finders := s.newCompiler(), map[string][]catalog.Finder{}
	for name := range s.catalog.Guesses {
		if _, registered := s.catalog.Finders[name]; !registered {
			finders[name] = c.guessedFinders(name, func(catalog.Finder) bool { return true })
		}
	}
	return finders
}
