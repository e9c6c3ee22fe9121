// Package extra holds the tables of the standard packages that scripts need, and that would make a
// service's binary larger. Only a local console links it. `npm run generate` writes the other files.
package extra

import "instructor/internal/catalog"

type table struct {
	path, name string
	symbols    []catalog.Symbol
}

var tables []table

func init() {
	catalog.Linked = append(catalog.Linked, func(c *catalog.Catalog) {
		for _, t := range tables {
			c.AddPackage(t.path, t.name, catalog.ExtraStdlib, t.symbols)
		}
	})
}
