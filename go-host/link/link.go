// Package link is how generated symbol tables reach the host. It exists only in the builds that the
// instructor command makes, so it is no part of the Go API.
package link

import (
	"fmt"
	"os"

	"instructor"
	"instructor/internal/catalog"
)

// A Symbol is one row of a table.
type Symbol = catalog.Symbol

// Own adds a package of the app's.
func Own(path, name string, symbols []Symbol) { add(path, name, catalog.Module, symbols) }

// Imported adds a package that the app uses.
func Imported(path, name string, symbols []Symbol) { add(path, name, catalog.Imported, symbols) }

// add and Functions are called from each of the app's packages. Inlined, they would have the compiler read all the types
// of a Catalog for each of those packages.
//
//go:noinline
func add(path, name string, origin catalog.Origin, symbols []Symbol) {
	catalog.Linked = append(catalog.Linked, func(c *catalog.Catalog) { c.AddPackage(path, name, origin, symbols) })
}

// Instances adds instances of generics that belong to no package's table.
func Instances(rows []Symbol) {
	catalog.Linked = append(catalog.Linked, func(c *catalog.Catalog) { c.AddInstances(rows) })
}

// ImportName notes that the app imports a package under another name.
func ImportName(name, path string) {
	catalog.Linked = append(catalog.Linked, func(c *catalog.Catalog) { c.AddImportName(name, path) })
}

// A Function says what the name of one of the app's functions suggests that the function does.
type Function = catalog.Function

// Functions adds the functions that package lookup may use.
//
//go:noinline
func Functions(functions []Function) {
	catalog.Linked = append(catalog.Linked, func(c *catalog.Catalog) { c.AddFunctions(functions) })
}

// Print stands in for the built-in function, in a package that has a print of its own.
func Print(text string) { print(text) }

// Serve is the main function of a module that has no sidecar of its own.
func Serve() {
	if err := instructor.New().REPL(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
