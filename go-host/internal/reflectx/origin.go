package reflectx

import (
	"reflect"
	"runtime/debug"
	"strings"
	"sync"
)

// MainModule is the path of the app's module, if the binary records it.
var MainModule = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return info.Main.Path
	}
	return ""
})

// IsOwn reports whether t is declared in the app's module.
func IsOwn(t reflect.Type) bool {
	return t.PkgPath() == "main" || t.PkgPath() != "" && strings.HasPrefix(t.PkgPath()+"/", MainModule()+"/")
}

// IsStandard reports whether t is declared in the standard library.
func IsStandard(t reflect.Type) bool {
	host, _, _ := strings.Cut(t.PkgPath(), "/")
	return host != "" && !strings.Contains(host, ".") && !IsOwn(t)
}
