package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

// writeSource writes a package with one file.
func writeSource(t *testing.T, path, text string) source {
	t.Helper()
	file := filepath.Join(t.TempDir(), "a.go")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return source{Path: path, Files: []string{file}}
}

// scan returns the facts of the request's last package.
func scan(t *testing.T, r request) packageFacts {
	t.Helper()
	packages, err := packagesOf(newLoader(r.Exports, r.Overlay), r)
	if err != nil {
		t.Fatal(err)
	}
	return packages[len(packages)-1]
}

func scanText(t *testing.T, text string) packageFacts {
	t.Helper()
	return scan(t, request{Sources: []source{writeSource(t, "app/p", text)}})
}

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}

func TestSymbols(t *testing.T) {
	for code, want := range map[string][]symbol{
		"func f() {}":              {{Kind: "func", Name: "f"}},
		"var v, _ int":             {{Kind: "var", Name: "v"}},
		"const c int = 1":          {{Kind: "const", Name: "c"}},
		"const c = -1":             {{Kind: "untyped int", Name: "c", Fits: "int64", Exact: "-1"}},
		"const c = 1 << 63":        {{Kind: "untyped int", Name: "c", Fits: "uint64", Exact: "9223372036854775808"}},
		"const c = 1 << 64":        {{Kind: "untyped int", Name: "c", Exact: "18446744073709551616"}},
		"const c = 'a'":            {{Kind: "untyped rune", Name: "c", Fits: "int64", Exact: "97"}},
		"const c = 0.1":            {{Kind: "untyped float", Name: "c", Exact: "1/10"}},
		"const c = 1 + 2i":         {{Kind: "untyped complex", Name: "c", Exact: "1 2"}},
		`const c = "s"`:            {{Kind: "untyped string", Name: "c"}},
		"func f[T any]() {}":       {{Kind: "generic", Name: "f"}},
		"type C interface{ ~int }": {{Kind: "generic", Name: "C"}},
		"type I interface{ m() }":  {{Kind: "type", Name: "I"}},
		"var v undefined":          {{Kind: "var", Name: "v"}},
		"func f() { if }":          {{Kind: "func", Name: "f"}},
		"type G[T any] int; type A = G[int]; func (G[T]) m() {}": {
			{Kind: "type", Name: "A"},
			{Kind: "generic", Name: "G"},
			{Kind: "instance", Name: "app/p.G", Exact: `[]interface{}{(*G[int])(nil), "", (*int)(nil)}`, Imports: map[string]string{}},
			{Kind: "instance", Name: "app/p.G[].m", Exact: "(G[int]).m", Imports: map[string]string{}},
		},
		"type T int; func (T) a() {}; func (*T) b() {}; func (T) C() {}": {
			{Kind: "type", Name: "T"}, {Kind: "method", Name: "a", Receiver: "T"}, {Kind: "method", Name: "b", Receiver: "*T"},
		},
	} {
		expect(t, code, scanText(t, "package p; "+code).Symbols, want)
	}
}

func TestFunctionFacts(t *testing.T) {
	got := scanText(t, `package p
		type ID [16]byte
		type User struct{ TeamID int; Name, id string }
		func Find(id ID, name string, n uint8) (*User, error)
		func (u *User) Friend(weight float64) User
		func variadic(ids ...int) User

		func tooManyParameters(a, b, c, d, e, f, g int) User
		func noResult(int)
		func tooManyResults(int) (User, bool, int, error)
		func predeclaredResult(int) error
		func generic[T any](T) User`).Functions
	user := typeFacts{Text: "p.User", Package: "app/p", Name: "User", Form: "struct"}
	receiver := user
	user.Fields, user.IDs = 2, []typeFacts{{Variable: "TeamID", Text: "int", Form: "integer"}}
	pointer := user
	pointer.Text = "*p.User"
	receiver.Text, receiver.Variable = "*p.User", "u"
	expect(t, "functions", got, []function{{
		Name: "Find",
		Parameters: []typeFacts{
			{Variable: "id", Text: "p.ID", Package: "app/p", Name: "ID", Form: "bytes"},
			{Variable: "name", Text: "string", Form: "string"},
			{Variable: "n", Text: "uint8", Form: "integer"},
		},
		Results: []typeFacts{pointer, {Text: "error", Form: "interface"}},
	}, {
		Name: "Friend", Receiver: &receiver,
		Parameters: []typeFacts{{Variable: "weight", Text: "float64", Form: "other"}},
		Results:    []typeFacts{user},
	}, {
		Name: "variadic", Parameters: []typeFacts{}, Results: []typeFacts{user}, IsVariadic: true,
	}})
}

func TestImportNames(t *testing.T) {
	got := scanText(t, `package p; import ("plain"; _ "blank"; . "dot"; pb "app/proto"; pb "app/proto")`).ImportNames
	expect(t, "import names", got, []importName{{"pb", "app/proto"}})
}

func TestImportMap(t *testing.T) {
	dependency := writeSource(t, "vendor/dep", "package dep; const N = 2")
	s := writeSource(t, "app/p", `package p; import "dep"; const c = dep.N * 2`)
	s.ImportMap = map[string]string{"dep": "vendor/dep"}
	expect(t, "value", scan(t, request{Sources: []source{dependency, s}}).Symbols[0].Exact, "4")
}

func TestExportData(t *testing.T) {
	const path = "unicode/utf16"
	r := request{Imported: []string{path}}
	if _, err := packagesOf(newLoader(nil, nil), r); err == nil {
		t.Error("no error without export data")
	}
	export, err := exec.Command("go", "list", "-export", "-f", "{{.Export}}", path).Output()
	if err != nil {
		t.Fatal(err)
	}
	r.Exports = map[string]string{path: strings.TrimSpace(string(export))}
	expect(t, "first symbol", scan(t, r).Symbols[0], symbol{Kind: "func", Name: "AppendRune"})
}

func TestOverlay(t *testing.T) {
	s := writeSource(t, "app", "package main; func onDisk() {}")
	replacement := writeSource(t, "app", "package main; func main() {}")
	facts := scan(t, request{Sources: []source{s}, Overlay: map[string]string{s.Files[0]: replacement.Files[0]}})
	expect(t, "symbols", facts.Symbols, []symbol{{Kind: "func", Name: "main"}})
	expect(t, "main", facts.Main, &fileOffset{s.Files[0], len("package main; func ")})
}

func TestSkeletonDigest(t *testing.T) {
	const original = "package p\nconst c = 1\nfunc f(n int) { println(n) }\ntype T int\nfunc (T) m() { return }\n"
	digest := func(text string) string {
		s := writeSource(t, "app/p", text)
		return scan(t, request{Sources: []source{s}}).Skeletons[s.Files[0]].Declarations
	}
	for _, test := range []struct {
		name, old, new string
		same           bool
	}{
		{"function body", "println(n)", "\n\tvar x = n\n\tprintln(x)\n", true},
		{"method body", "return", "", true},
		{"new declaration", "type T", "var v int\ntype T", false},
		{"new declaration at the end", "return }", "return }\nfunc g() {}", false},
		{"signature", "n int", "n uint", false},
		{"constant", "c = 1", "c = 2", false},
	} {
		expect(t, test.name, digest(strings.Replace(original, test.old, test.new, 1)) == digest(original), test.same)
	}
}

func TestHeaderDigest(t *testing.T) {
	const original = "package p\nimport _ \"embed\"\ntype T int\n//go:embed a.txt\nvar a string\n"
	digest := func(text string) string {
		s := writeSource(t, "app/p", text)
		return scan(t, request{Sources: []source{s}}).Skeletons[s.Files[0]].Header
	}
	for _, test := range []struct {
		name, old, new string
		same           bool
	}{
		{"type", "T int", "T struct{}", true},
		{"import", "type T", "import _ \"os\"\ntype T", false},
		{"build constraint", "package p", "//go:build linux\npackage p", false},
		{"embedded file", "a.txt", "b.txt", false},
	} {
		expect(t, test.name, digest(strings.Replace(original, test.old, test.new, 1)) == digest(original), test.same)
	}
}
