//go:build unix

package stop

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

func TestAnAppsPackageCompilesNoGenericOfTheHost(t *testing.T) {
	listing, err := exec.Command("go", "build", "-gcflags=-S", "./testdata/instrumented").CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, listing)
	}
	functions := regexp.MustCompile(`(?m)^(\S.*) STEXT`).FindAllStringSubmatch(string(listing), -1)
	if len(functions) == 0 {
		t.Fatalf("no function in %s", listing)
	}
	for _, function := range functions {
		if name := function[1]; strings.Contains(name, "go.shape.") {
			t.Errorf("the package compiles %s", name)
		}
	}
}
