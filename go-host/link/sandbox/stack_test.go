package sandbox

import (
	"go/build"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestStandardRootsHasEveryPackageOfThisGo(t *testing.T) {
	entries, err := os.ReadDir(filepath.Join(build.Default.GOROOT, "src"))
	if err != nil {
		t.Fatal(err)
	}
	const notLinked = " arena builtin cmd testdata "
	for _, entry := range entries {
		if entry.IsDir() && !strings.Contains(standardRoots+notLinked, " "+entry.Name()+" ") {
			t.Errorf("standardRoots lacks %s", entry.Name())
		}
	}
}
