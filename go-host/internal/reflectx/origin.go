package reflectx

import (
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
)

// WorkspaceModules are the modules that `instructor init` found in the app's go.work. Generated code sets this variable
// while the program starts.
var WorkspaceModules []string

// ownModules lists the app's modules, the main module first. No single source knows them in every build:
// `go build main.go` records no main module, and Bazel records nothing at all.
var ownModules = sync.OnceValue(func() (paths []string) {
	info, hasInfo := debug.ReadBuildInfo()
	if hasInfo && info.Main.Path != "" && info.Main.Path != "command-line-arguments" {
		paths = append(paths, info.Main.Path)
	}
	type marker struct{}
	if module, isCopy := strings.CutSuffix(reflect.TypeFor[marker]().PkgPath(), "/internal/instructor/internal/reflectx"); isCopy {
		paths = append(paths, module)
	}
	for i := 0; hasInfo && i < len(info.Deps); i++ {
		if dependency := info.Deps[i]; dependency.Version == "(devel)" && dependency.Replace == nil {
			paths = append(paths, dependency.Path) // a module of the workspace
		}
	}
	return append(paths, WorkspaceModules...)
})

// MainModule is the path of the app's module, if that is known.
func MainModule() string {
	if paths := ownModules(); len(paths) > 0 {
		return paths[0]
	}
	return ""
}

// IsOwnPackage reports whether a package is in one of the app's modules.
func IsOwnPackage(path string) bool {
	return path == "main" || slices.ContainsFunc(ownModules(), func(module string) bool {
		rest, isInside := strings.CutPrefix(path, module)
		return isInside && (rest == "" || rest[0] == '/' || rest == "_test")
	})
}

// IsOwn reports whether t is declared in one of the app's modules.
func IsOwn(t reflect.Type) bool { return IsOwnPackage(t.PkgPath()) }

// IsStandard reports whether t is declared in the standard library.
func IsStandard(t reflect.Type) bool {
	host, _, _ := strings.Cut(t.PkgPath(), "/")
	return host != "" && !strings.Contains(host, ".") && !IsOwn(t)
}
