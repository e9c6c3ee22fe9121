package sandbox

import (
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// The standard packages that the patches' callbacks may import are those that database/sql, net or any driver has had
// initialised.
const initialisedFirst = " bufio bytes cmp context database/sql database/sql/driver errors fmt hash/fnv io maps net net/netip os path path/filepath reflect runtime slices strconv strings sync sync/atomic syscall time unsafe "

func TestCallbacksWorkBeforeTheyAreInitialised(t *testing.T) {
	packages := " sandbox sandbox/nettap sandbox/filetap http/httptap outbound goroutine/labels sql/sqlchanges sql/sqltap sql/sqltext sql/sqlrollback sql/sqlitecopy "
	for _, name := range strings.Fields(packages) {
		files, _ := filepath.Glob("../" + name + "/*.go")
		if len(files) == 0 {
			t.Errorf("there is no package %s", name)
		}
		for _, path := range files {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
			if err != nil {
				t.Fatal(err)
			} else if strings.HasSuffix(path, "_test.go") {
				continue
			}
			for _, spec := range file.Imports {
				imported, _ := strconv.Unquote(spec.Path.Value)
				if !strings.Contains(initialisedFirst+"runtime/debug"+packages, " "+strings.TrimPrefix(imported, "instructor/link/")+" ") {
					t.Errorf("%s imports %s", path, imported)
				}
			}
			checkInitialisesNoVariable(t, path, file)
		}
	}
}

// Callbacks may import runtime/debug too, though nothing has had it initialised.
func TestRuntimeDebugNeedsNoInitialising(t *testing.T) {
	pkg, err := build.Import("runtime/debug", "", 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range pkg.GoFiles {
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(pkg.Dir, name), nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		checkInitialisesNoVariable(t, name, file)
	}
}

func checkInitialisesNoVariable(t *testing.T, path string, file *ast.File) {
	for _, declaration := range file.Decls {
		if group, ok := declaration.(*ast.GenDecl); ok && group.Tok == token.VAR {
			for _, spec := range group.Specs {
				if spec := spec.(*ast.ValueSpec); len(spec.Values) > 0 {
					t.Errorf("%s initialises %s", path, spec.Names[0])
				}
			}
		}
	}
}
