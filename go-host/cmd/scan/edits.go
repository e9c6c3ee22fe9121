package main

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/types"
	"slices"
	"strconv"
)

// An editRequest asks about the files that have changed since a build. src/host/scanner.ts documents the request, and
// src/live/facts.ts the answer.
type editRequest struct {
	Before map[string]string `json:"before"`
	After  map[string]string `json:"after"`
	// IsValid says that the compiler has accepted the files, so that what go/types finds wrong is its own mistake.
	IsValid bool `json:"isValid"`
}

type editedPackage struct {
	Path    string          `json:"path"`
	Imports []string        `json:"imports"`
	Errors  []placedError   `json:"errors"`
	Before  *packageVersion `json:"before"`
	After   *packageVersion `json:"after"`
}

type packageVersion struct {
	Files     []fileFacts `json:"files"`
	InitOrder []string    `json:"initOrder"`
}

type placedError struct {
	File    string `json:"file"`
	Offset  int    `json:"offset"`
	Message string `json:"message"`
}

type editAnswer struct {
	Packages []editedPackage `json:"packages"`
	// Unread are the imports whose export data could not be read.
	Unread []string `json:"unread"`
}

// An editChecker checks the edited packages in full. Of the app's other packages, it checks only those that the edited
// packages need, and skips their function bodies.
type editChecker struct {
	*loader
	editRequest
	sources map[string]source
	answer  editAnswer
}

func checkEdits(l *loader, sources []source, r editRequest) editAnswer {
	c := &editChecker{loader: l, editRequest: r, sources: map[string]source{}, answer: editAnswer{Packages: []editedPackage{}, Unread: []string{}}}
	for _, s := range sources {
		c.sources[s.Path] = s
	}
	for _, s := range sources {
		if c.isEdited(s) {
			_, _ = c.Import(s.Path)
		}
	}
	return c.answer
}

func (c *editChecker) isEdited(s source) bool {
	return slices.ContainsFunc(s.Files, func(file string) bool { _, isEdited := c.After[file]; return isEdited })
}

func (c *editChecker) Import(path string) (*types.Package, error) {
	s, isOwn := c.sources[path]
	if !isOwn {
		pkg, err := c.exportData.Import(path)
		if err != nil {
			c.answer.Unread = append(c.answer.Unread, path)
		}
		return pkg, err
	}
	if pkg, isStarted := c.checked[path]; pkg != nil {
		return pkg, nil
	} else if isStarted {
		return nil, errors.New("import cycle not allowed")
	}
	c.checked[path] = nil
	if c.isEdited(s) {
		c.checked[path] = c.checkEdited(s)
	} else {
		config := configFor(s, c)
		config.IgnoreFuncBodies = true
		c.checked[path], _ = config.Check(path, c.files, c.parseAll([]source{s})[0], nil)
	}
	return c.checked[path], nil
}

func (c *editChecker) checkEdited(s source) *types.Package {
	edited := editedPackage{Path: s.Path, Imports: []string{}, Errors: []placedError{}}
	var before, after []sourceFile
	for _, name := range s.Files {
		text, isEdited := c.After[name]
		if !isEdited {
			onDisk, _ := c.readFile(name)
			text = string(onDisk)
		}
		file := c.parseText(name, text, &edited.Errors)
		after = append(after, file)
		for _, spec := range file.Imports {
			if path, _ := strconv.Unquote(spec.Path.Value); !slices.Contains(edited.Imports, path) {
				edited.Imports = append(edited.Imports, path)
			}
		}
		if old, existed := c.Before[name]; existed {
			before = append(before, c.parseText(name, old, new([]placedError)))
		} else if !isEdited {
			before = append(before, file)
		}
	}

	pkg := types.NewPackage(s.Path, "")
	if len(edited.Errors) > 0 {
		edited.Imports = []string{} // after a syntax error the imports may be wrong
	} else {
		now, problems := c.checkVersion(s, after)
		if pkg = now.pkg; len(problems) > 0 && !c.IsValid {
			edited.Errors = problems
		} else {
			old, _ := c.checkVersion(s, before)
			edited.Before, edited.After = c.describe(old, c.Before, false), c.describe(now, c.After, true)
		}
	}
	c.answer.Packages = append(c.answer.Packages, edited)
	return pkg
}

func (c *editChecker) parseText(name, text string, problems *[]placedError) sourceFile {
	file, err := parser.ParseFile(c.files, name, text, parser.ParseComments|parser.SkipObjectResolution)
	*problems = append(*problems, syntaxErrorIn(name, err)...)
	return sourceFile{file, c.files.File(file.FileStart), []byte(text)}
}

// A checkedPackage is a package as it was, or as it is.
type checkedPackage struct {
	files []sourceFile
	pkg   *types.Package
	info  *types.Info
}

func (c *editChecker) checkVersion(s source, files []sourceFile) (_ checkedPackage, problems []placedError) {
	config := configFor(s, c)
	config.GoVersion = s.GoVersion
	config.Error = func(err error) { problems = append(problems, c.placed(err.(types.Error))) }
	info := &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{}, Instances: map[*ast.Ident]types.Instance{}, FileVersions: map[*ast.File]string{},
	}
	var trees []*ast.File
	for _, file := range files {
		trees = append(trees, file.File)
	}
	pkg, _ := config.Check(s.Path, c.files, trees, info)
	return checkedPackage{files, pkg, info}, problems
}

// describe gives the facts of the files that are in wanted.
func (c *editChecker) describe(checked checkedPackage, wanted map[string]string, withOutlines bool) *packageVersion {
	version := &packageVersion{Files: []fileFacts{}, InitOrder: initOrder(checked.info)}
	for _, file := range checked.files {
		if _, isWanted := wanted[file.positions.Name()]; isWanted {
			facts := checkedFile{file, checked.pkg, checked.info}.facts()
			if withOutlines {
				facts.Outline = outlineOf(c.loader, checked.pkg, checked.info, file.File)
			}
			version.Files = append(version.Files, facts)
		}
	}
	return version
}
