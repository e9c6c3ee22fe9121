package reflectx

import (
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// The compiler cannot name a type that the console has defined, so generic code gets its underlying type.

// Qualified writes a name for Spell: the console replaces «path» with an import.
func Qualified(path, name string) string { return "«" + path + "»." + name }

var qualifiedInName = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|([\w%~+/-][\w%~+./-]*)\.([\pL_][\pL\pN_]*)`)
})

// Spell writes a type as Go source.
func Spell(t reflect.Type) (text string, err error) {
	defer func() {
		if reason, ok := recover().(error); ok {
			err = reason
		}
	}()
	return spell(t, 0), nil
}

func spell(t reflect.Type, depth int) string {
	const maxDepth = 50
	part := func(t reflect.Type) string { return spell(t, depth+1) }
	switch name := t.Name(); {
	case depth > maxDepth:
		panic(errors.New("a recursive type that is declared here cannot be a type argument"))
	case strings.Contains(name, "·"):
		panic(fmt.Errorf("%s has a type that is declared inside a function", Name(t)))
	case name != "" && t.PkgPath() != "": // the type arguments in a name have their whole paths
		return Qualified(t.PkgPath(), qualifiedInName().ReplaceAllStringFunc(name, func(match string) string {
			if parts := qualifiedInName().FindStringSubmatch(match); parts[1] != "" {
				return Qualified(strings.ReplaceAll(parts[1], "%2e", "."), parts[2])
			}
			return strings.ReplaceAll(match, "«", `\u00ab`)
		}))
	case t == Error:
		return name
	}
	var parts []string
	switch t.Kind() {
	case reflect.Pointer:
		return "*" + part(t.Elem())
	case reflect.Slice:
		return "[]" + part(t.Elem())
	case reflect.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), part(t.Elem()))
	case reflect.Map:
		return "map[" + part(t.Key()) + "]" + part(t.Elem())
	case reflect.Chan:
		return t.ChanDir().String() + " (" + part(t.Elem()) + ")"
	case reflect.Func:
		return "func" + spellSignature(t, part)
	case reflect.Interface:
		for i := range t.NumMethod() {
			parts = append(parts, t.Method(i).Name+spellSignature(t.Method(i).Type, part))
		}
		return "interface{" + strings.Join(parts, "; ") + "}"
	case reflect.Struct:
		for i := range t.NumField() {
			field := t.Field(i)
			text := part(field.Type) + " " + strconv.QuoteToASCII(string(field.Tag))
			if !field.Anonymous || IsDefined(Indirect(field.Type)) {
				text = field.Name + " " + text
			}
			parts = append(parts, text)
		}
		return "struct{" + strings.Join(parts, "; ") + "}"
	}
	return t.Kind().String()
}

func spellSignature(t reflect.Type, part func(reflect.Type) string) string {
	list := func(types []reflect.Type, isVariadic bool) string {
		var parts []string
		for i, t := range types {
			if isVariadic && i == len(types)-1 {
				parts = append(parts, "..."+part(t.Elem()))
			} else {
				parts = append(parts, part(t))
			}
		}
		return "(" + strings.Join(parts, ", ") + ")"
	}
	in, out := Parameters(t)
	return list(in, t.IsVariadic()) + " " + list(out, false)
}

// SameToCompiler reports whether two types have one spelling, and so one layout in memory.
func SameToCompiler(a, b reflect.Type) bool {
	if a == b || a.Kind() != b.Kind() {
		return a == b
	}
	first, err := Spell(a)
	second, _ := Spell(b)
	return err == nil && first == second
}

// DefinedIn lists the console's own types that t is made of.
func DefinedIn(t reflect.Type) (defined []reflect.Type) {
	Replace(t, func(part reflect.Type) reflect.Type {
		if !IsDefined(part) {
			return nil
		}
		defined = append(defined, part)
		return part
	})
	return defined
}

// Replace rebuilds an unnamed type with other parts. with returns nil to go on into a part.
func Replace(t reflect.Type, with func(reflect.Type) reflect.Type) reflect.Type {
	if other := with(t); other != nil {
		return other
	} else if t.Name() != "" {
		return t
	}
	switch t.Kind() {
	case reflect.Pointer:
		return reflect.PointerTo(Replace(t.Elem(), with))
	case reflect.Slice:
		return reflect.SliceOf(Replace(t.Elem(), with))
	case reflect.Array:
		return reflect.ArrayOf(t.Len(), Replace(t.Elem(), with))
	case reflect.Chan:
		return reflect.ChanOf(t.ChanDir(), Replace(t.Elem(), with))
	case reflect.Map:
		return reflect.MapOf(Replace(t.Key(), with), Replace(t.Elem(), with))
	case reflect.Func:
		in, out := Parameters(t)
		for _, types := range [][]reflect.Type{in, out} {
			for i := range types {
				types[i] = Replace(types[i], with)
			}
		}
		return reflect.FuncOf(in, out, t.IsVariadic())
	}
	return t
}

// Unnamed returns the underlying type of a function, slice or map, and any other type as it is.
func Unnamed(t reflect.Type) reflect.Type {
	switch t.Kind() {
	case reflect.Func:
		in, out := Parameters(t)
		return reflect.FuncOf(in, out, t.IsVariadic())
	case reflect.Slice:
		return reflect.SliceOf(t.Elem())
	case reflect.Map:
		return reflect.MapOf(t.Key(), t.Elem())
	}
	return t
}
