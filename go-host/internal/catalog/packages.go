package catalog

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"
)

// A Symbol is one row of a generated table. It is an alias of an unnamed type so that a table inside
// one of the app's packages needs no import.
//
//	Kind         Value
//	func         the function
//	var          a pointer to the variable
//	const        the value
//	untyped int  the value, or its exact text if no Go type holds it; likewise rune, float and so on
//	type         a nil pointer to the type
//	method       the method expression of an unexported method, named Type.method
//	generic      nil: reflection cannot reach it
//	instance     see InstanceOf; it is named by the path and name of its generic. Or, named path.Type[].method,
//	             the method expression of an instance's unexported method
type Symbol = struct {
	Kind, Name string
	Value      any
}

// An Origin says where a package comes from. Of two packages with one name, the lower origin wins.
type Origin int

const (
	Module        Origin = iota // the app's own
	BundledStdlib               // the part of the standard library that is always there
	Imported                    // imported by the app
	ExtraStdlib                 // the part of the standard library that only a local console has
)

// A Package is the table of one package.
type Package struct {
	Path, Name string
	Origin     Origin
	Symbols    []Symbol

	indexOnce sync.Once
	index     map[string]Symbol
	edited    atomic.Pointer[EditedNames]
}

// EditedNames are what a live edit has done to a package's names.
type EditedNames struct {
	Added   []Symbol
	Removed []string
}

// SetEdited replaces what any earlier edit has done.
func (p *Package) SetEdited(names EditedNames) { p.edited.Store(&names) }

func (p *Package) editedNames() EditedNames {
	if names := p.edited.Load(); names != nil {
		return *names
	}
	return EditedNames{}
}

// Lookup finds a symbol by name.
func (p *Package) Lookup(name string) (Symbol, bool) {
	edited := p.editedNames()
	if symbol, ok := p.Compiled(name); ok && !slices.Contains(edited.Removed, name) {
		return symbol, true
	}
	for _, symbol := range edited.Added {
		if symbol.Name == name {
			return symbol, true
		}
	}
	return Symbol{}, false
}

// Compiled finds a symbol in the package's own table, whatever an edit has done.
func (p *Package) Compiled(name string) (Symbol, bool) {
	p.indexOnce.Do(func() {
		p.index = make(map[string]Symbol, len(p.Symbols))
		for _, symbol := range p.Symbols {
			p.index[symbol.Name] = symbol
		}
	})
	symbol, ok := p.index[name]
	return symbol, ok
}

// Members lists the names that may follow the package's name.
func (p *Package) Members() []string {
	var names []string
	edited := p.editedNames()
	for _, symbol := range slices.Concat(p.Symbols, edited.Added) {
		if isMethod := strings.Contains(symbol.Name, "."); !isMethod && !slices.Contains(edited.Removed, symbol.Name) {
			names = append(names, symbol.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// AddPackage adds a table. A second table for the same path extends the first.
func (c *Catalog) AddPackage(path, name string, origin Origin, symbols []Symbol) {
	symbols = c.AddInstances(symbols)
	if p := c.packages[path]; p != nil {
		p.Symbols, p.Origin = append(slices.Clip(p.Symbols), symbols...), min(p.Origin, origin)
		slices.SortFunc(c.byName[name], comparePackages)
		return
	}
	p := &Package{Path: path, Name: name, Origin: origin, Symbols: symbols}
	c.packages[path] = p
	c.byName[name] = append(c.byName[name], p)
	slices.SortFunc(c.byName[name], comparePackages)
	if name == "main" {
		c.Main = p
	}
}

func comparePackages(a, b *Package) int {
	return cmp.Or(cmp.Compare(a.Origin, b.Origin), cmp.Compare(a.Path, b.Path))
}

// Package returns the package with an import path, or nil.
func (c *Catalog) Package(path string) *Package {
	if path == "main" { // what reflect calls the main package, whatever its path
		return c.Main
	}
	return c.packages[path]
}

// Packages lists every package, the app's own first.
func (c *Catalog) Packages() []*Package {
	all := make([]*Package, 0, len(c.packages))
	for _, p := range c.packages {
		all = append(all, p)
	}
	slices.SortFunc(all, comparePackages)
	return all
}

// PackagesNamed returns the packages that a name may mean, the likeliest first.
func (c *Catalog) PackagesNamed(name string) []*Package {
	if named := c.byName[name]; named != nil {
		return named
	}
	if strings.Contains(name, "_") {
		for _, p := range c.Packages() {
			if c.Alias(p) == name {
				return []*Package{p}
			}
		}
	}
	var aliased []*Package
	for _, path := range c.importedAs[name] {
		if p := c.packages[path]; p != nil && c.TypesNamed(name) == nil {
			aliased = append(aliased, p)
		}
	}
	slices.SortFunc(aliased, comparePackages)
	return aliased
}

// AddImportName notes that the app imports a package under another name. That name never hides the name of a package,
// or of one of the app's types.
func (c *Catalog) AddImportName(name, path string) {
	if !slices.Contains(c.importedAs[name], path) {
		c.importedAs[name] = append(c.importedAs[name], path)
	}
}

// ImportNames lists the names that AddImportName was given.
func (c *Catalog) ImportNames() (names []string) {
	for name := range c.importedAs {
		names = append(names, name)
	}
	return names
}

// Alias returns a name that means p alone: p's own name if that is unique, and otherwise enough of the
// end of its path, as in billing_models.
func (c *Catalog) Alias(p *Package) string {
	rivals := slices.DeleteFunc(slices.Clone(c.byName[p.Name]), func(rival *Package) bool { return rival != p && rival.Origin == ExtraStdlib })
	if len(rivals) == 1 {
		return p.Name
	}
	for count := 2; ; count++ {
		alias, whole := pathTail(p.Path, count)
		taken := slices.ContainsFunc(rivals, func(rival *Package) bool {
			tail, _ := pathTail(rival.Path, count)
			return rival != p && tail == alias
		})
		if whole || !taken {
			return alias
		}
	}
}

// pathTail joins the last count elements of an import path into an identifier.
func pathTail(path string, count int) (tail string, whole bool) {
	elements := strings.Split(path, "/")
	if len(elements) == 1 {
		elements = []string{"std", path}
	}
	tail = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, strings.Join(elements[max(0, len(elements)-count):], "_"))
	if unicode.IsDigit(rune(tail[0])) {
		tail = "_" + tail
	}
	return tail, count >= len(elements)
}

// HiddenMethod returns an unexported method declared on t, as a function that takes the receiver first.
func (c *Catalog) HiddenMethod(t reflect.Type, name string) (reflect.Value, bool) {
	if p := c.Package(t.PkgPath()); p != nil {
		if symbol, ok := p.Lookup(t.Name() + "." + name); ok && symbol.Kind == "method" {
			return reflect.ValueOf(symbol.Value), true
		}
		generic, _, _ := strings.Cut(t.Name(), "[")
		for _, row := range c.instances[p.Path+"."+generic+"[]."+name] {
			if method := reflect.ValueOf(row.Value); method.Type().In(0) == t || method.Type().In(0) == reflect.PointerTo(t) {
				return method, true
			}
		}
	}
	return reflect.Value{}, false
}

// HiddenMethods lists the unexported methods declared on t.
func (c *Catalog) HiddenMethods(t reflect.Type) []string { return c.methodRows(t, t.Name(), "method") }

// GenericMethods lists the methods declared on t that have type parameters of their own.
func (c *Catalog) GenericMethods(t reflect.Type) []string {
	typeName, _, _ := strings.Cut(t.Name(), "[")
	return c.methodRows(t, typeName, "generic")
}

func (c *Catalog) methodRows(t reflect.Type, typeName, kind string) []string {
	var names []string
	if p := c.Package(t.PkgPath()); p != nil {
		for _, symbol := range p.Symbols {
			if name, ok := strings.CutPrefix(symbol.Name, typeName+"."); ok && symbol.Kind == kind {
				names = append(names, name)
			}
		}
	}
	return names
}
