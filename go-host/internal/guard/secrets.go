package guard

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"instructor/internal/reflectx"
)

// This file is the one place that says what a secret is. Every view of a value asks IsSecret of each
// field, and passes each text through MaskText.

// Mask stands for a secret wherever the secret would be shown.
const Mask = "<secret>"

// IsSecret reports whether a field's value must not leave the process.
func (g *Guard) IsSecret(field reflect.StructField) bool {
	return isTaggedSecret(field) || g.MasksByName() && IsNamedSecret(field.Name, field.Type)
}

// HoldsSecret reports whether t's declaration leads to a secret field. It cannot see into interfaces.
func (g *Guard) HoldsSecret(t reflect.Type) bool {
	return holds(t, taggedSecret) || g.MasksByName() && holds(t, namedSecret)
}

// NamesSecret reports whether a text, such as a query, has a name in it that the policy would mask.
func (g *Guard) NamesSecret(text string) bool {
	return g.MasksByName() && secretName().MatchString(text)
}

func isTaggedSecret(field reflect.StructField) bool {
	return slices.Contains(tagOptions(field), "secret")
}

// The patterns are functions so that a service with no console attached does not compile them.
func pattern(source string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(source) })
}

var (
	// Pass counts only as a word, so not in Bypass or Passenger.
	secretName = pattern(`(?i:passw(or)?d|passphrase|pwd|secret|token|credential|(api|private|access|signing|encryption)_?key)` +
		`|(^pass|_pass|^(db|smtp|user)pass|Pass)($|[^a-z])|(^|_|DB)PASS($|_)`)
	clientName = pattern(`(?i)(client|limiter|bucket)$`)
)

type nameAndType struct {
	name string
	typ  reflect.Type
}

var namedSecrets sync.Map // of nameAndType to bool

// IsNamedSecret reports whether a field looks like a secret, whatever the policy.
func IsNamedSecret(name string, t reflect.Type) bool {
	known, ok := namedSecrets.Load(nameAndType{name, t})
	if !ok {
		known = looksLikeSecret(name, reflectx.Indirect(t))
		namedSecrets.Store(nameAndType{name, t}, known)
	}
	return known.(bool)
}

func looksLikeSecret(name string, t reflect.Type) bool {
	words := secretName().FindAllStringIndex(name, -1)
	switch {
	case words == nil || t.Kind() == reflect.Bool || t.Kind() == reflect.Func || t.PkgPath() == "time":
		return false // such as PasswordChangedAt
	case t.Kind() <= reflect.Complex128:
		return words[len(words)-1][1] == len(name) // Token is a secret, and TokenCount is not
	case t.Kind() != reflect.Struct && t.Kind() != reflect.Interface:
		return true
	}
	typeName, _, _ := strings.Cut(t.Name(), "[")
	isClient := clientName().MatchString(typeName) || t.Kind() == reflect.Struct && holds(t, locksChansOrFuncs) && !holdsText(t, map[reflect.Type]bool{})
	return !isClient
}

// holdsText reports whether a secret could be anywhere in a t, other than in a library's client.
func holdsText(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] || isImmutable(t) {
		return false
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Interface:
		return t.NumMethod() == 0
	case reflect.Map:
		return holdsText(t.Key(), seen) || holdsText(t.Elem(), seen)
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return t.Elem().Kind() == reflect.Uint8 || holdsText(t.Elem(), seen)
	case reflect.Struct:
		if layout := lockLayoutOf(t); len(seen) > 1 && layout != nil && layout.isSealed {
			return false
		}
		for i := range t.NumField() {
			if holdsText(t.Field(i).Type, seen) {
				return true
			}
		}
	}
	return t.Kind() == reflect.String
}

// In each pattern, the first group comes before a password, and the last group comes after it.
var passwordPatterns = []func() *regexp.Regexp{
	// postgres://user:password@host, and then the same with a slash in the password, as long as that is no port.
	pattern(`(://[^\s:/?#@]*:)[^\s/?#]+(@)`),
	pattern(`(://[^\s:/?#@\[]*:)\d*[^\s\d/?#@"',][^\s@"]*(@)`),
	// MySQL's user:password@tcp(host)/name
	pattern(`((?:^|[\s"'=(])[\w.%-]+:)[^\s/]\S*(@(?:(?:tcp[46]?|unix|cloudsql)\(|/))`),
	// host=db password='two words', Server=db;Pwd=x and ?password=x
	pattern(`(?i)((?:passw(?:or)?d|\bpwd|[?&_]pass) ?= ?)(?:'(?:[^'\\]|\\.)*'|"[^"]*"|\{[^}]*\}|[^\s;&"]+)()`),
}

// MaskText hides the password in any URL or DSN in some text, and the known credentials, if the policy masks by name.
func (g *Guard) MaskText(text string) string {
	if !g.MasksByName() {
		return text
	} else if text = MaskCredentials(text); !mayHoldPassword(text) {
		return text
	}
	for _, password := range passwordPatterns {
		text = password().ReplaceAllString(text, "${1}"+Mask+"${2}")
	}
	return text
}

// mayHoldPassword spares most text the patterns, which are slow.
func mayHoldPassword(text string) bool {
	if strings.Contains(text, "@") && (strings.Contains(text, "://") || strings.Contains(text, "(") || strings.Contains(text, "@/")) {
		return true
	}
	if !strings.Contains(text, "=") {
		return false
	}
	lower := strings.ToLower(text)
	return strings.Contains(lower, "pass") || strings.Contains(lower, "pwd")
}

// longestMaskedBytes is more than a URL needs, and spares a file's contents being searched at each read.
const longestMaskedBytes = 4 << 10

// MaskValue is MaskText for a string or some bytes, also in an interface.
// It returns any other value as it is.
func (g *Guard) MaskValue(v reflect.Value) (masked reflect.Value, wasMasked bool) {
	held, text := v, ""
	if v.Kind() == reflect.Interface {
		held = v.Elem()
	}
	switch {
	case !g.MasksByName():
	case held.Kind() == reflect.String:
		text = held.String()
	case held.Kind() == reflect.Slice && held.Type().Elem() == reflect.TypeFor[byte]() && held.Len() <= longestMaskedBytes:
		text = string(held.Bytes())
	}
	hidden := g.MaskText(text)
	if hidden == text {
		return v, false
	}
	return reflect.ValueOf(hidden).Convert(held.Type()).Convert(v.Type()), true
}
