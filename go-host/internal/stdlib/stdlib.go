// Package stdlib holds the tables of the everyday standard library, which every console has.
//
// `npm run generate` writes one file for each release of Go, so that a build gets the names its Go has.
package stdlib

import "instructor/internal/catalog"

type table struct {
	path, name string
	symbols    []catalog.Symbol
}

var tables []table

// AddTo adds the packages to a catalog.
func AddTo(c *catalog.Catalog) {
	for _, t := range tables {
		c.AddPackage(t.path, t.name, catalog.BundledStdlib, t.symbols)
	}
}
