package main

import "testing"

const shopSource = `// Package shop sells.
package shop

import "app/base"

// A Cart holds items.
type Cart struct {
	base.Model
	Count int // how many
}

// Total adds up.
func (c *Cart) Total(price int) int {
	sum, _ := c.Count*price, 0
	for i := range []Cart{} { sum := i; _ = sum }
	return sum
}

// Limits.
const (
	Min = 1
	// Max is inclusive.
	Max = 9
)
`

func TestDeclaration(t *testing.T) {
	base := writeSource(t, "app/base", "package base; type Model struct{ ID int }; func (*Model) Save() {}")
	shop := writeSource(t, "app/shop", shopSource)
	find := func(receiver, name string) (declaration, error) {
		l := newLoader(nil, nil)
		l.check(base, l.parse(base, 0), nil, false)
		return declarationOf(l, shop, symbolName{Package: shop.Path, Receiver: receiver, Name: name})
	}
	const cart = "type Cart struct {\n\tbase.Model\n\tCount int // how many\n}"
	for _, test := range []struct {
		receiver, name string
		signature, doc string
		lines          [2]int
		locals         []local
		elsewhere      *symbolName
	}{
		{doc: "Package shop sells.\n"},
		{name: "Cart", signature: cart, doc: "A Cart holds items.\n", lines: [2]int{7, 10}},
		{receiver: "Cart", name: "Count", signature: "field Count int", doc: "how many\n", lines: [2]int{9, 9}},
		{
			receiver: "Cart", name: "Total", signature: "func (c *Cart) Total(price int) int", doc: "Total adds up.\n",
			lines: [2]int{13, 17}, locals: []local{{"sum", "int"}, {"i", "int"}},
		},
		{name: "Min", signature: "const Min untyped int", doc: "Limits.\n", lines: [2]int{21, 21}},
		{name: "Max", signature: "const Max untyped int", doc: "Max is inclusive.\n", lines: [2]int{23, 23}},
		{receiver: "Cart", name: "ID", elsewhere: &symbolName{"app/base", "Model", "ID"}},
		{receiver: "Cart", name: "Save", elsewhere: &symbolName{"app/base", "Model", "Save"}},
	} {
		t.Run(test.receiver+"."+test.name, func(t *testing.T) {
			got, err := find(test.receiver, test.name)
			if err != nil {
				t.Fatal(err)
			}
			expect(t, "signature", got.Signature, test.signature)
			expect(t, "doc", got.Doc, test.doc)
			expect(t, "lines", [2]int{got.Start.Line, got.End.Line}, test.lines)
			expect(t, "locals", got.Locals, append([]local{}, test.locals...))
			expect(t, "elsewhere", got.Elsewhere, test.elsewhere)
		})
	}
	for _, missing := range [][2]string{{"", "Gone"}, {"Cart", "Gone"}, {"Gone", "Total"}} {
		if _, err := find(missing[0], missing[1]); err == nil {
			t.Errorf("no error for %v", missing)
		}
	}
}
