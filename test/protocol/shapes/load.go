package main

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// A host is every package of go-host, type-checked, without its tests.
type host struct {
	positions *token.FileSet
	files     []*ast.File
	info      *types.Info
	packages  map[string]*types.Package
	standard  types.Importer
}

func load(directory string) *host {
	var own [][]string
	listExports := []string{"-export", "-f", "{{.ImportPath}}\t{{.Export}}"}
	const format = "{{.ImportPath}}{{if not .Standard}}\t{{.Dir}}{{range .GoFiles}}\t{{.}}{{end}}{{end}}"
	for _, row := range goList(directory, "-deps", "-f", format, "./...") {
		if len(row) == 1 {
			listExports = append(listExports, row[0])
		} else {
			own = append(own, row)
		}
	}
	// Only the standard library is read from export data, so that an edit to the host costs no compiling.
	exports := map[string]string{}
	for _, row := range goList(directory, listExports...) {
		exports[row[0]] = row[1]
	}

	h := &host{positions: token.NewFileSet(), packages: map[string]*types.Package{}, info: &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
	}}
	h.standard = importer.ForCompiler(h.positions, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for _, row := range own { // go list puts dependencies first
		h.check(row[0], row[1], row[2:])
	}
	return h
}

func (h *host) Import(path string) (*types.Package, error) {
	if pkg := h.packages[path]; pkg != nil {
		return pkg, nil
	}
	return h.standard.Import(path)
}

func (h *host) check(path, directory string, names []string) {
	var files []*ast.File
	for _, name := range names {
		files = append(files, must(parser.ParseFile(h.positions, filepath.Join(directory, name), nil, parser.SkipObjectResolution)))
	}
	h.packages[path] = must((&types.Config{Importer: h}).Check(path, h.positions, files, h.info))
	h.files = append(h.files, files...)
}

func (h *host) typeNamed(path, name string) types.Type {
	object := must(h.Import(path)).Scope().Lookup(name)
	if object == nil {
		log.Fatalf("test/protocol/shapes needs the type %s.%s, which has gone", path, name)
	}
	return object.Type()
}

// fail reports code that this program cannot follow. Passing over it would leave a message unchecked.
func (h *host) fail(at ast.Node, problem string) {
	log.Fatalf("%s: %s", h.positions.Position(at.Pos()), problem)
}

// goList returns the tab-separated fields of each line that go list prints.
func goList(directory string, args ...string) (rows [][]string) {
	command := exec.Command("go", append([]string{"list"}, args...)...)
	command.Dir, command.Stderr = directory, os.Stderr
	for _, line := range strings.Split(strings.TrimSuffix(string(must(command.Output())), "\n"), "\n") {
		rows = append(rows, strings.Split(line, "\t"))
	}
	return rows
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
