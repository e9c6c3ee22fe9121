package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const outlineHeader = `package p; import "app/internal/instructor"; `

// outlineText outlines some declarations, which start on line 1.
func outlineText(t *testing.T, code string) *outline {
	t.Helper()
	host := writeSource(t, "app/internal/instructor", "package instructor; func Pry() {}")
	s := writeSource(t, "app/p", outlineHeader+code)
	return scan(t, request{Sources: []source{host, s}, Outlines: s.Files}).Outlines[0]
}

// scopeAt lists the names in scope at a site, outermost first.
func scopeAt(fn *functionOutline, s site) string {
	var names []string
	for i := s.Scope; i >= 0; i = fn.Slots[i].Outer {
		names = append(names, fn.Slots[i].Name)
	}
	slices.Reverse(names)
	return strings.Join(names, " ")
}

func TestSites(t *testing.T) {
	// Each body has «n» wherever the code of site n is inserted. Site 0 is the call, and the last is the end.
	for _, test := range []struct{ body, kinds string }{
		{"«1»n++; «2»println(n)", "assignment, statement"},
		{"«1»if m := n; «2»m > 0«2» { «3»return }", "if init, if condition, statement"},
		{"«1»if n > 0 {} else «2»if n < 0 {}«2»", "if condition, if condition"},
		{"«1»for i := 0; «2»i < n«2»; i++ { «3»«4»continue; «4»}", "for init, for condition, statement, for step"},
		{"«1»for {«2»}", "for, for condition"},
		{"«1»for range n {«2»}", "range, range step"},
		{"«1»switch m := n; «2»m { case 1: «3»n++ }«2»", "switch init, switch condition, assignment"},
		{"«1»select { default: «2»n++ }", "select, assignment"},
		{"again: «1»n++; «2»goto again", "assignment, statement"},
		{"«1»outer: for ;; n++ {«2» «3»for {«4» «5»«6»continue outer }; «6»}", "for, for condition, for, for condition, statement, for step"},
	} {
		const before = "func f(n int) { "
		body := test.body
		for n := range 10 {
			body = strings.ReplaceAll(body, fmt.Sprintf("«%d»", n), "")
		}
		sites := outlineText(t, before+body+" }").Functions[0].Sites
		var kinds []string
		insertions := make([]string, len(body)+1)
		for n, s := range sites {
			kinds = append(kinds, s.Kind)
			for _, offset := range s.Offsets {
				if 0 < n && n < len(sites)-1 {
					insertions[offset-len(outlineHeader+before)] += fmt.Sprintf("«%d»", n)
				}
			}
		}
		got := ""
		for i, r := range body {
			got += insertions[i] + string(r)
		}
		expect(t, "insertions", got+insertions[len(body)], test.body)
		expect(t, body, strings.Join(kinds, ", "), "call, "+test.kinds+", end")
	}
}

func TestScopes(t *testing.T) {
	fn := outlineText(t, `func f(a any, _ int) {
		b := 1
		if b := 2; b > 0 {
			const c = 3
			println(c)
		}
		switch v := a.(type) {
		case int:
			println(v, b)
		}
	}`).Functions[0]
	var got []string
	for _, s := range fn.Sites {
		got = append(got, fmt.Sprintf("%d: %s, binds %v, declares %q", s.Line, scopeAt(fn, s), s.Binds, s.Declares))
	}
	expect(t, "sites", got, []string{
		`1: a, binds [0], declares ""`,
		`2: a, binds [], declares "b"`,
		`3: a b, binds [1], declares ""`,
		`3: a b b, binds [2], declares ""`,
		`4: a b b, binds [], declares ""`,
		`5: a b b c, binds [3], declares ""`,
		`7: a b, binds [], declares ""`,
		`9: a b v, binds [4], declares ""`,
		`11: a b, binds [], declares ""`,
	})
}

func TestOutlinedFunctions(t *testing.T) {
	o := outlineText(t, `type T[E any] struct{}
		func (t *T[E]) m(a int) { defer func(b int) { _ = func() {} }(a) }
		var v = func() {}
		func _() {}
		func external()
		//go:nosplit
		func nosplit() {}`)
	var got []string
	for _, fn := range o.Functions {
		got = append(got, fmt.Sprintf("%s(%s) in %d, %d defers", fn.Name, scopeAt(fn, fn.Sites[0]), fn.Outermost, len(fn.Defers)))
	}
	expect(t, "functions", got, []string{
		"p.(*T).m(t E a) in 0, 1 defers",
		"p.(*T).m.func1(t E a b) in 0, 0 defers",
		"p.(*T).m.func1.func1(t E a b) in 0, 0 defers",
		"p.init.func1() in 3, 0 defers",
	})
	expect(t, "imports", o.Imports, map[string]string{"instructor": "app/internal/instructor"})
}

func TestResults(t *testing.T) {
	for _, test := range []struct {
		signature string
		slots     []int
		unnamed   []string // the text of each extent
		bare      bool
	}{
		{"(n int) error", []int{1}, []string{"error"}, true},
		{"() (int, error)", []int{0, 1}, []string{"int", "error"}, false},
		{"() (n int, _ error)", []int{0, 1}, []string{""}, false},
	} {
		code := "func f" + test.signature + " { panic(0) }"
		fn := outlineText(t, code).Functions[0]
		var unnamed []string
		for _, e := range fn.Unnamed {
			unnamed = append(unnamed, (outlineHeader + code)[e.Start:e.End])
		}
		expect(t, code+" slots", fn.Results, test.slots)
		expect(t, code+" unnamed", unnamed, test.unnamed)
		expect(t, code+" bare", fn.Bare, test.bare)
	}
}

func TestMarks(t *testing.T) {
	for _, test := range []struct{ name, code, want string }{
		{"before a statement", "func f() {\n//instructor:pry\nprintln()\n}", "statement 3"},
		{"before a function", "\n//instructor:pry\nfunc f() {}", "call 3"},
		{"at the end of a block", "func f() { if true {\n//instructor:pry why\n}\n}", "end 3"},
		{"a call of Pry", "func f() {\ninstructor.Pry()\n}", "statement 2"},
		{"another Pry", "func f(x interface{ Pry() }) { x.Pry() }", ""},
		{"a longer word", "func f() {\n//instructor:prying\n}", ""},
		{"no site may follow the last return", "func f() int { return 1\n//instructor:pry\n}", ""},
		{"outside a function", "\n//instructor:pry\nvar v int", "stray 2"},
	} {
		o := outlineText(t, test.code)
		var got []string
		for _, fn := range o.Functions {
			for _, s := range fn.Sites {
				if s.Mark {
					got = append(got, fmt.Sprint(s.Kind, " ", s.Line))
				}
			}
		}
		for _, line := range o.StrayMarks {
			got = append(got, fmt.Sprint("stray ", line))
		}
		expect(t, test.name, strings.Join(got, ", "), test.want)
	}
}
