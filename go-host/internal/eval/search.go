package eval

import (
	"reflect"
	"slices"
	"strings"

	"instructor/internal/catalog"
	"instructor/internal/fault"
	"instructor/internal/lookup"
	"instructor/internal/reflectx"
)

// search starts from what is in scope now.
func (c *compiler) search() *lookup.Search {
	scope := lookup.Scope{
		Catalog: c.session.catalog, Values: c.valuesInScope(), Home: c.home(), Context: contextName, ByTypesAlone: c.isInService(),
	}
	for _, v := range scope.Values {
		if v.Name == contextName && !v.Value.Type().Implements(reflectx.Context) {
			scope.Context = "context.Background()"
		}
	}
	return lookup.New(scope)
}

// valuesInScope lists the variables and exposed values that need no qualifier, the console's own first.
func (c *compiler) valuesInScope() (values []lookup.Value) {
	isTaken := map[string]bool{"": true, "_": true}
	add := func(name string, value reflect.Value, standing lookup.Standing) {
		if !isTaken[name] && value.IsValid() {
			values = append(values, lookup.Value{Name: name, Value: value, Standing: standing})
		}
		isTaken[name] = true
	}
	addVariables := func(symbols []catalog.Symbol, standings map[string]lookup.Standing) {
		for _, symbol := range symbols {
			if symbol.Kind == "var" {
				add(symbol.Name, reflect.ValueOf(symbol.Value).Elem(), standings[symbol.Name])
			}
		}
	}
	for _, variable := range c.session.Variables() {
		if x, _ := c.session.lookup(variable.Name); x.mode == variableMode && !c.stop.reserves(variable.Name) {
			add(variable.Name, x.value(nil), lookup.Plain)
		}
	}
	if c.stop != nil {
		addVariables(c.stop.symbols(), c.stop.Standings)
	}
	exposed := keys(c.session.catalog.Exposed)
	slices.Sort(exposed)
	for _, name := range exposed {
		add(name, c.session.catalog.Exposed[name], lookup.Plain)
	}
	if home := c.home(); home != nil {
		addVariables(home.Symbols, nil)
	}
	return values
}

// typesCalled lists the types that User or users.User may mean.
func (c *compiler) typesCalled(name string) (types []reflect.Type) {
	app := c.session.catalog
	qualifier, bare, isQualified := strings.Cut(name, ".")
	if !isQualified {
		return app.TypesNamed(name)
	}
	packages := app.PackagesNamed(qualifier)
	if imported, ok := c.session.lookup(qualifier); ok && imported.mode == packageMode {
		packages = imported.packages
	}
	for _, p := range packages {
		if t := app.TypeNamed(p.Path, bare); t != nil {
			types = append(types, t)
		}
	}
	return types
}

// wantedBy matches the types that a name may mean, also as an alias or in a package that has no table.
func (c *compiler) wantedBy(name string) lookup.Wanted {
	types, bare := c.typesCalled(name), unqualified(name)
	return func(t reflect.Type) bool {
		return slices.Contains(types, t) || t.Name() == bare && (name == bare || t.String() == name || c.session.qualified(t) == name)
	}
}

// Ways lists lines that would get a value of the named type. It runs none of the app's code.
func (s *Session) Ways(name string) (ways []lookup.Way, failed *fault.Fault) {
	if failure := attempt(s.newFrame(s.idle, 0), func(*frame) flow {
		ways = s.newCompiler().ways(name)
		return next
	}); failure != nil {
		return nil, failure.fault
	}
	return ways, nil
}

func (c *compiler) ways(name string) []lookup.Way {
	search, types, isNamed := c.search(), c.typesCalled(name), c.wantedBy(name)
	wanted := func(t reflect.Type) bool {
		return isNamed(t) || slices.ContainsFunc(types, func(methods reflect.Type) bool {
			return methods.Kind() == reflect.Interface && methods.NumMethod() > 0 && reflect.PointerTo(t).Implements(methods)
		})
	}
	ways := []lookup.Way{}
	if finder, ok := c.declaredFinder(name); ok {
		ways = append(ways, lookup.Way{Code: "find(" + name + ", " + lookup.ExampleOf(registrationInput(finder.Func)) + ")"})
	}
	if ways = append(ways, search.Ways(wanted, types)...); len(ways) > 0 {
		return ways
	}
	if types == nil {
		var names []string
		for _, t := range c.session.catalog.OwnTypes() {
			names = append(names, t.Name())
		}
		panic(fault.New(fault.Compile, nil, "there is no type %s", name).Among(unqualified(name), names))
	}
	failure := fault.New(fault.Compile, nil, "nothing in scope leads to a %s", name)
	if advice := search.Advice(wanted); advice != "" {
		failure.WithHint("%s", advice)
	}
	panic(failure)
}
