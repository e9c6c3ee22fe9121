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
}

type editedPackage struct {
	Path    string        `json:"path"`
	Imports []string      `json:"imports"`
	Errors  []placedError `json:"errors"`
	Before  []fileFacts   `json:"before"`
	After   []fileFacts   `json:"after"`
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
			before = append(before, file.withoutBodies())
		}
	}

	pkg := types.NewPackage(s.Path, "")
	if len(edited.Errors) == 0 {
		pkg, edited.After = c.checkVersion(s, after, c.After, &edited.Errors)
	} else {
		edited.Imports = []string{} // after a syntax error the imports may be wrong
	}
	if len(edited.Errors) == 0 {
		_, edited.Before = c.checkVersion(s, before, c.Before, new([]placedError))
	}
	c.answer.Packages = append(c.answer.Packages, edited)
	return pkg
}

func (c *editChecker) parseText(name, text string, problems *[]placedError) sourceFile {
	file, err := parser.ParseFile(c.files, name, text, parser.ParseComments|parser.SkipObjectResolution)
	*problems = append(*problems, syntaxErrorIn(name, err)...)
	return sourceFile{file, c.files.File(file.FileStart), []byte(text)}
}

func (f sourceFile) withoutBodies() sourceFile {
	reduced := *f.File
	reduced.Decls = slices.Clone(f.Decls)
	for i, declaration := range reduced.Decls {
		if fn, ok := declaration.(*ast.FuncDecl); ok {
			bodiless := *fn
			bodiless.Body, reduced.Decls[i] = nil, &bodiless
		}
	}
	return sourceFile{&reduced, f.positions, f.text}
}

// checkVersion checks a package as it was or as it is, and describes the files that are in wanted.
func (c *editChecker) checkVersion(s source, files []sourceFile, wanted map[string]string, problems *[]placedError) (*types.Package, []fileFacts) {
	config := configFor(s, c)
	config.GoVersion = s.GoVersion
	config.Error = func(err error) { *problems = append(*problems, c.placed(err.(types.Error))) }
	info := &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{}, FileVersions: map[*ast.File]string{},
	}
	var trees []*ast.File
	for _, file := range files {
		trees = append(trees, file.File)
	}
	pkg, _ := config.Check(s.Path, c.files, trees, info)
	facts := []fileFacts{}
	for _, file := range files {
		if _, isWanted := wanted[file.positions.Name()]; isWanted {
			facts = append(facts, checkedFile{file, pkg, info}.facts())
		}
	}
	return pkg, facts
}
