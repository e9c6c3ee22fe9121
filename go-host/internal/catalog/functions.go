package catalog

import (
	"reflect"
	"strings"
)

// A Function is what the source says of one of the module's functions or methods, and reflection cannot.
// src/host/roles.ts has the rules.
type Function struct {
	Package  string
	Receiver string // the name of a method's type
	Name     string
	Role     Role
	// Parameters has the parameters' names, with spaces between. The name of a parameter that may stay empty ends in a
	// question mark.
	Parameters string
	// ID is the index of a finder's id. If that parameter is a filter struct, IDField is its field for the id.
	ID      int
	IDField string
	// Keys has what the name says that a finder goes by, in lower case: "orgid slug" for GetByOrgIDAndSlug.
	Keys string
	// Output is set if the function returns only an error. It is the field of the last argument that the result comes back
	// in, or WholeArgument.
	Output string
}

// WholeArgument is the Output of GetUser(id, &user).
const WholeArgument = "."

// A Role is what a function's name says that it does. The role is empty if the function could do anything.
type Role string

const (
	PlainFinder Role = "plain finder" // GetUser(ctx, id)
	IDFinder    Role = "id finder"    // QueryByID(session, id)
	LooseFinder Role = "loose finder" // GetAccountByID(id), which returns a User
	KeyFinder   Role = "key finder"   // GetUserByEmail(email)
	ListFinder  Role = "list finder"  // ListUsers(filter)
	Accessor    Role = "accessor"     // store.Users(ctx)
	Constructor Role = "constructor"  // NewSession()
)

// FindsByID reports whether find may call such a function for a record.
func (r Role) FindsByID() bool { return r == PlainFinder || r == IDFinder || r == LooseFinder }

// Parameter describes parameter i. The name is empty if the parameter has no name, or if the name is not known.
func (f Function) Parameter(i int) (name string, isOptional bool) {
	if names := strings.Split(f.Parameters, " "); i < len(names) {
		return strings.CutSuffix(names[i], "?")
	}
	return "", false
}

// AddFunctions records the functions that have a role.
func (c *Catalog) AddFunctions(functions []Function) {
	for _, f := range functions {
		c.functions[[3]string{f.Package, f.Receiver, f.Name}] = f
		if f.Receiver != "" {
			c.methods = append(c.methods, f)
		}
	}
}

// Function returns what is known of a function. For a function with no role, that is only its package, receiver and name.
func (c *Catalog) Function(path, receiver, name string) Function {
	if f, ok := c.functions[[3]string{path, receiver, name}]; ok {
		return f
	}
	return Function{Package: path, Receiver: receiver, Name: name}
}

// Methods lists the methods that have a role.
func (c *Catalog) Methods() []Function { return c.methods }

// TypeNamed returns a type of a package, or nil.
func (c *Catalog) TypeNamed(path, name string) reflect.Type {
	if p := c.Package(path); p != nil {
		if symbol, ok := p.Lookup(name); ok && symbol.Kind == "type" {
			return reflect.TypeOf(symbol.Value).Elem()
		}
	}
	return nil
}

// OwnTypes lists the types of the app's packages.
func (c *Catalog) OwnTypes() (types []reflect.Type) {
	for _, p := range c.Packages() {
		for _, symbol := range p.Symbols {
			if p.Origin == Module && symbol.Kind == "type" {
				types = append(types, reflect.TypeOf(symbol.Value).Elem())
			}
		}
	}
	return types
}
