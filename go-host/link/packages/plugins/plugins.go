// Package plugins lets a session open the plugins that the console compiles for it. Importing plugin makes a
// program need cgo and a C linker, so only a local console's build links this package, and only if the build has both.
package plugins

import (
	"plugin"

	"instructor/internal/catalog"
	"instructor/internal/serve"
)

func init() {
	serve.OpenPlugin = func(file string) ([]catalog.Symbol, error) {
		opened, err := plugin.Open(file)
		if err != nil {
			return nil, err
		}
		table, err := opened.Lookup("Symbols")
		if err != nil {
			return nil, err
		}
		return *table.(*[]catalog.Symbol), nil
	}
}
