package eval

import (
	"go/token"

	"instructor/internal/catalog"
	"instructor/internal/syntax"
)

// resolveInApp has Go's scopes and no others: the blocks, the package, the file and the universe.
func (c *compiler) resolveInApp(n *syntax.Node) (operand, bool) {
	if b := c.bound(n.Text); b != nil {
		return b.meaning, true
	}
	if x, ok := c.appMember(n, c.app.home); ok {
		return x, true
	}
	if path, isImport := c.app.Imports[n.Text]; isImport {
		return operand{mode: packageMode, packages: []*catalog.Package{c.importedInApp(n, path)}}, true
	}
	for _, path := range c.app.DotImports {
		if p := c.session.catalog.Package(path); p != nil && token.IsExported(n.Text) {
			if x, ok := c.appMember(n, p); ok {
				return x, true
			}
		}
	}
	x, ok := universe[n.Text]
	return x, ok
}

func (c *compiler) appMember(n *syntax.Node, p *catalog.Package) (operand, bool) {
	if added := c.app.edit.added[p.Path][n.Text]; added != nil {
		return added.resolve(n.Text), true
	}
	symbol, isCompiled := p.Compiled(n.Text) // the current edit may have removed a name that this one has again
	if !isCompiled {
		return operand{}, false
	}
	return memberOperand(symbol, p), true
}

// importedInApp needs a plugin only for a package that no file of the app imported when it was built.
func (c *compiler) importedInApp(at *syntax.Node, path string) *catalog.Package {
	if p := c.session.catalog.Package(path); p != nil {
		return p
	} else if path == "unsafe" || path == "C" {
		panic(compileError(at, "only the compiler has package %s", path))
	} else if !c.app.edit.code.console.newCompiler().mayLoad() {
		panic(compileError(at, "the running program has none of the names of package %s", path))
	}
	return c.loadPackage(at, path)
}

// packagePath and packageName are those of the types that the code declares.
func (c *compiler) packagePath() string {
	if c.packageName() == "main" {
		return "main"
	}
	return c.app.Package
}

func (c *compiler) packageName() string {
	if c.app == nil {
		return "main"
	}
	return c.app.home.Name
}

// sharesLoopVariables is true of a file for a Go before 1.22.
func (c *compiler) sharesLoopVariables() bool { return c.app != nil && c.app.SharesLoopVariables }
