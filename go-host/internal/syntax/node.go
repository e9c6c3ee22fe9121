package syntax

import "slices"

// A Span is a range of the console's input. The host only echoes spans back, so the client chooses
// their unit.
type Span struct {
	Start int `json:"start"`
	End   int `json:"end"`
}

// A Node is an expression, a type or a statement. The shapes table says which fields each kind uses.
type Node struct {
	Span
	Kind  string `json:"kind"`
	Text  string `json:"text"` // a name, an operator or a literal as it was written
	Label string `json:"label"`
	Iota  int    `json:"iota"`

	Variadic     bool `json:"variadic"`
	Fallsthrough bool `json:"fallsthrough"`

	X    *Node `json:"x"`
	Y    *Node `json:"y"`
	Type *Node `json:"type"`
	Low  *Node `json:"low"`
	High *Node `json:"high"`
	Max  *Node `json:"max"`
	Init *Node `json:"init"`
	Post *Node `json:"post"`
	Else *Node `json:"else"`

	List   []*Node `json:"list"`
	Values []*Node `json:"values"`
	Body   []*Node `json:"body"`
}

// IsBlank reports whether n is the name _.
func (n *Node) IsBlank() bool { return n.Kind == "name" && n.Text == "_" }

// Walk visits n and all the nodes under it.
func (n *Node) Walk(visit func(*Node)) {
	if n == nil {
		return
	}
	visit(n)
	for _, child := range slices.Concat([]*Node{n.X, n.Y, n.Type, n.Low, n.High, n.Max, n.Init, n.Post, n.Else}, n.List, n.Values, n.Body) {
		child.Walk(visit)
	}
}

// Unparen returns n without the parentheses around it.
func (n *Node) Unparen() *Node {
	for n.Kind == "paren" {
		n = n.X
	}
	return n
}

// String abbreviates an expression for an error message.
func (n *Node) String() string {
	switch n.Kind {
	case "name", "int", "float", "imaginary", "rune", "string":
		return truncate(n.Text)
	case "paren":
		return "(" + n.X.String() + ")"
	case "selector":
		return n.X.String() + "." + n.Text
	case "index":
		return n.X.String() + "[" + n.Y.String() + "]"
	case "slice", "instance":
		return n.X.String() + "[…]"
	case "assert":
		return n.X.String() + ".(" + n.Type.String() + ")"
	case "unary":
		return n.Text + n.X.String()
	case "binary":
		return truncate(n.X.String() + " " + n.Text + " " + n.Y.String())
	case "call":
		if len(n.List) == 0 {
			return n.X.String() + "()"
		}
		return n.X.String() + "(…)"
	case "composite":
		if n.Type != nil {
			return n.Type.String() + "{…}"
		}
		return "{…}"
	case "sliceType":
		return "[]" + n.Type.String()
	case "mapType":
		return "map[" + n.X.String() + "]" + n.Type.String()
	case "func":
		return "func(…) {…}"
	}
	return "…"
}

func truncate(text string) string {
	const maxRunes = 40
	count := 0
	for offset := range text {
		if count++; count > maxRunes {
			return text[:offset] + "…"
		}
	}
	return text
}

func (n *Node) children() [9]*Node {
	return [...]*Node{n.X, n.Y, n.Type, n.Low, n.High, n.Max, n.Init, n.Post, n.Else}
}

func (n *Node) lists() [3][]*Node { return [...][]*Node{n.List, n.Values, n.Body} }

// Contains reports whether n, or any node inside it, satisfies match.
func (n *Node) Contains(match func(*Node) bool) bool {
	if n == nil {
		return false
	}
	children, lists := n.children(), n.lists()
	inside := func(part *Node) bool { return part.Contains(match) }
	return match(n) || slices.ContainsFunc(children[:], inside) ||
		slices.ContainsFunc(lists[:], func(list []*Node) bool { return slices.ContainsFunc(list, inside) })
}
