package syntax

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxDepth is a little above the deepest tree that the parser's own limits allow.
const maxDepth = 3000

// A shape is the schema of one kind of node. Each child field names the class (expr, stmt or simple) or
// the kind that the child must have, with "?" if it is optional and "+" if a list may not be empty.
// An empty field means that the child must be absent.
type shape struct {
	class                string
	text                 string // the allowed values of Text, separated by spaces; empty allows any
	x, y, typ            string
	low, high, max       string
	init, post, elsePart string
	list, values, body   string
}

const (
	binaryOperators = "+ - * / % & | ^ &^ << >> == != < <= > >= && ||"
	assignOperators = "= := += -= *= /= %= &= |= ^= &^= <<= >>="
)

var shapes = map[string]shape{
	"name":      {class: "expr"},
	"int":       {class: "expr"},
	"float":     {class: "expr"},
	"imaginary": {class: "expr"},
	"rune":      {class: "expr"},
	"string":    {class: "expr"},
	"paren":     {class: "expr", x: "expr"},
	"selector":  {class: "expr", x: "expr"},
	"index":     {class: "expr", x: "expr", y: "expr"},
	"instance":  {class: "expr", x: "expr", list: "expr+"},
	"slice":     {class: "expr", x: "expr", low: "expr?", high: "expr?", max: "expr?"},
	"call":      {class: "expr", x: "expr", list: "expr"},
	"assert":    {class: "expr", x: "expr", typ: "expr"},
	"unary":     {class: "expr", text: "+ - ! ^ * & <-", x: "expr"},
	"binary":    {class: "expr", text: binaryOperators, x: "expr", y: "expr"},
	"composite": {class: "expr", typ: "expr?", list: "element"},
	"element":   {x: "expr?", y: "expr"},
	"func":      {class: "expr", typ: "funcType", body: "stmt"},

	"sliceType":     {class: "expr", typ: "expr"},
	"arrayType":     {class: "expr", x: "expr?", typ: "expr"},
	"mapType":       {class: "expr", x: "expr", typ: "expr"},
	"chanType":      {class: "expr", text: "chan <-chan chan<-", typ: "expr"},
	"funcType":      {class: "expr", list: "field", values: "field"},
	"structType":    {class: "expr", list: "field"},
	"interfaceType": {class: "expr", list: "field"},
	"field":         {typ: "expr", x: "string?"},

	"expression": {class: "simple", x: "expr"},
	"send":       {class: "simple", x: "expr", y: "expr"},
	"assign":     {class: "simple", text: assignOperators, list: "expr+", values: "expr+"},
	"var":        {class: "stmt", list: "name+", typ: "expr?", values: "expr"},
	"const":      {class: "stmt", list: "name+", typ: "expr?", values: "expr+"},
	"import":     {class: "stmt", x: "string"},
	"block":      {class: "stmt", body: "stmt"},
	"if":         {class: "stmt", init: "simple?", x: "expr", body: "stmt", elsePart: "stmt?"},
	"for":        {class: "stmt", init: "simple?", x: "expr?", post: "simple?", body: "stmt"},
	"range":      {class: "stmt", text: "= :=", list: "expr", x: "expr", body: "stmt"},
	"switch":     {class: "stmt", init: "simple?", x: "expr?", list: "case"},
	"typeSwitch": {class: "stmt", init: "simple?", x: "expr", list: "case"},
	"case":       {values: "expr", body: "stmt"},
	"select":     {class: "stmt", list: "commCase"},
	"commCase":   {init: "simple?", body: "stmt"},
	"defer":      {class: "stmt", x: "call"},
	"go":         {class: "stmt", x: "call"},
	"funcDecl":   {class: "stmt", x: "func"},
	"typeDecl":   {class: "stmt", typ: "expr"},
	"aliasDecl":  {class: "stmt", typ: "expr"},
	"label":      {class: "stmt"},
	"goto":       {class: "stmt"},
	"break":      {class: "stmt"},
	"continue":   {class: "stmt"},
	"return":     {class: "stmt", values: "expr"},
}

// ValidateStatement reports why n is not a well-formed statement.
func ValidateStatement(n *Node) error { return validate(n, "stmt", 0) }

// ValidateExpression reports why n is not a well-formed expression.
func ValidateExpression(n *Node) error { return validate(n, "expr", 0) }

func validate(n *Node, want string, depth int) error {
	want, optional := strings.CutSuffix(want, "?")
	switch {
	case n == nil && (optional || want == ""):
		return nil
	case n == nil:
		return fmt.Errorf("a node of class %s is missing", want)
	case depth > maxDepth:
		return errors.New("the tree is too deep")
	}
	s, known := shapes[n.Kind]
	matches := n.Kind == want || s.class == want || s.class == "simple" && want == "stmt"
	if !known || !matches || want == "" {
		return fmt.Errorf("a node of kind %q is out of place", truncate(n.Kind))
	}
	if s.text != "" && !slices.Contains(strings.Fields(s.text), n.Text) {
		return fmt.Errorf("%q is no %s operator", truncate(n.Text), n.Kind)
	}

	children := n.children()
	for i, class := range [...]string{s.x, s.y, s.typ, s.low, s.high, s.max, s.init, s.post, s.elsePart} {
		if err := validate(children[i], class, depth+1); err != nil {
			return err
		}
	}
	lists := n.lists()
	for i, class := range [...]string{s.list, s.values, s.body} {
		if err := validateList(lists[i], class, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func validateList(list []*Node, want string, depth int) error {
	want, nonEmpty := strings.CutSuffix(want, "+")
	if nonEmpty && len(list) == 0 || slices.Contains(list, nil) {
		return fmt.Errorf("a node of class %s is missing", want)
	}
	for _, n := range list {
		if err := validate(n, want, depth); err != nil {
			return err
		}
	}
	return nil
}
