package eval

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func sourceFiles(t *testing.T) (names []string) {
	t.Helper()
	all, err := filepath.Glob("*.go")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range all {
		if !strings.HasSuffix(name, "_test.go") {
			names = append(names, name)
		}
	}
	return names
}

func TestOnlyThePolicyFilesReachTheGuard(t *testing.T) {
	files := token.NewFileSet()
	for _, name := range sourceFiles(t) {
		if strings.HasPrefix(name, "policy") {
			continue
		}
		file, err := parser.ParseFile(files, name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		ast.Inspect(file, func(n ast.Node) bool {
			reaches := false
			switch n := n.(type) {
			case *ast.ImportSpec:
				reaches = strings.Contains(n.Path.Value, "internal/guard")
			case *ast.SelectorExpr:
				inner, _ := n.X.(*ast.SelectorExpr)
				reaches = n.Sel.Name == "guard" || n.Sel.Name == "locks" || inner != nil && inner.Sel.Name == "Guard"
			}
			if reaches {
				t.Errorf("%s reaches the guard directly; go through policy.go", files.Position(n.Pos()))
			}
			return true
		})
	}
}

func TestTheMapOfFilesIsComplete(t *testing.T) {
	doc, err := os.ReadFile("doc.go")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range sourceFiles(t) {
		if name != "doc.go" && !strings.Contains(string(doc), " "+name) {
			t.Errorf("doc.go does not mention %s", name)
		}
	}
}
