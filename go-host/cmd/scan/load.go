package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	goscanner "go/scanner"
	"go/token"
	"go/types"
	"io"
	"os"
	"runtime"
	"sync"
)

type source struct {
	Path      string            `json:"path"`
	Files     []string          `json:"files"`
	ImportMap map[string]string `json:"importMap"`
	GoVersion string            `json:"goVersion"` // of its module, as in go1.22
}

// A loader type-checks packages. It goes on after an error, and only notes it.
type loader struct {
	files        *token.FileSet
	overlay      map[string]string
	exportData   types.Importer
	mode         parser.Mode // used by parseAll
	hooked       map[string]bool
	skeletons    sync.Map // file name to its *skeleton
	texts        sync.Map // file name to text, for each hooked file that has no syntax error
	checked      map[string]*types.Package
	generics     map[*types.Package]map[string]bool
	errorsIn     string // the one file whose errors are kept
	errors       []lineError
	syntaxErrors sync.Map      // import path to a []placedError
	typeErrors   []placedError // of the package that was checked last
}

type lineError struct {
	Line    int    `json:"line"`
	Message string `json:"message"`
}

func newLoader(exports, overlay map[string]string) *loader {
	files := token.NewFileSet()
	open := func(path string) (io.ReadCloser, error) {
		if exports[path] == "" {
			return nil, fmt.Errorf("no export data for %s", path)
		}
		return os.Open(exports[path])
	}
	return &loader{
		files: files, overlay: overlay, exportData: importer.ForCompiler(files, "gc", open),
		checked: map[string]*types.Package{}, generics: map[*types.Package]map[string]bool{},
	}
}

func (l *loader) Import(path string) (*types.Package, error) {
	if pkg := l.checked[path]; pkg != nil {
		return pkg, nil
	}
	return l.exportData.Import(path)
}

func (l *loader) readFile(name string) ([]byte, error) {
	return os.ReadFile(cmp.Or(l.overlay[name], name))
}

func (l *loader) parse(s source, mode parser.Mode) []*ast.File {
	var files []*ast.File
	for _, name := range s.Files {
		text, _ := l.readFile(name)
		own := mode | parser.SkipObjectResolution
		if l.hooked[name] {
			own = parser.ParseComments
		}
		file, err := parser.ParseFile(l.files, name, text, own)
		if file != nil && file.FileStart.IsValid() {
			files = append(files, file)
			l.skeletons.Store(name, skeletonOf(file, l.files.File(file.FileStart), text))
		}
		if problems := syntaxErrorIn(name, err); problems != nil {
			l.syntaxErrors.Store(s.Path, problems)
		}
		if err == nil && l.hooked[name] {
			l.texts.Store(name, text)
		}
	}
	return files
}

// skeletonsOf has nil for a file that could not be parsed at all.
func (l *loader) skeletonsOf(s source) map[string]*skeleton {
	found := map[string]*skeleton{}
	for _, name := range s.Files {
		stored, _ := l.skeletons.Load(name)
		found[name], _ = stored.(*skeleton)
	}
	return found
}

func (l *loader) parseAll(sources []source) [][]*ast.File {
	parsed := make([][]*ast.File, len(sources))
	semaphore := make(chan struct{}, runtime.GOMAXPROCS(0))
	var all sync.WaitGroup
	for i, s := range sources {
		all.Add(1)
		semaphore <- struct{}{}
		go func() {
			defer all.Done()
			parsed[i] = l.parse(s, l.mode)
			<-semaphore
		}()
	}
	all.Wait()
	return parsed
}

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }

// check type-checks a package, and keeps it for later packages to import.
func (l *loader) check(s source, files []*ast.File, info *types.Info, withBodies bool) *types.Package {
	l.checked[s.Path] = l.checkAside(s, files, info, withBodies)
	return l.checked[s.Path]
}

func (l *loader) checkAside(s source, files []*ast.File, info *types.Info, withBodies bool) *types.Package {
	config := configFor(s, l)
	config.IgnoreFuncBodies = !withBodies
	l.typeErrors = nil
	config.Error = func(err error) {
		e := err.(types.Error)
		if l.typeErrors = append(l.typeErrors, l.placed(e)); l.files.Position(e.Pos).Filename == l.errorsIn {
			l.errors = append(l.errors, lineError{l.files.Position(e.Pos).Line, e.Msg})
		}
	}
	pkg, _ := config.Check(s.Path, l.files, files, info)
	return pkg
}

func configFor(s source, from types.Importer) *types.Config {
	return &types.Config{
		FakeImportC: true,
		Error:       func(error) {}, // so that checking goes on after an error
		Sizes:       types.SizesFor("gc", runtime.GOARCH),
		Importer:    importerFunc(func(path string) (*types.Package, error) { return from.Import(cmp.Or(s.ImportMap[path], path)) }),
	}
}

func (l *loader) placed(e types.Error) placedError {
	at := l.files.PositionFor(e.Pos, false)
	return placedError{at.Filename, at.Offset, e.Msg}
}

// syntaxErrorIn has only the first error of a parse, since later errors often follow from the first.
func syntaxErrorIn(file string, err error) []placedError {
	if list, ok := err.(goscanner.ErrorList); ok {
		return []placedError{{file, list[0].Pos.Offset, "syntax error: " + list[0].Msg}}
	}
	return nil
}

// problemsOf takes the package that was checked last.
func (l *loader) problemsOf(s source) []placedError {
	if problems, ok := l.syntaxErrors.Load(s.Path); ok {
		return problems.([]placedError)
	}
	return l.typeErrors
}
