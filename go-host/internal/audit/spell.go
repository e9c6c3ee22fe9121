package audit

import (
	"go/scanner"
	"go/token"
	"strconv"
	"strings"

	"instructor/internal/syntax"
)

// Spell writes a validated tree as one line of source, leaving nothing out. A client could send a tree
// that no text parses to, so grouping is made plain with parentheses, and a name or literal that is not
// one token is shown quoted, as «"…"».
func Spell(n *syntax.Node) string {
	var s speller
	s.node(n)
	return s.String()
}

type speller struct{ strings.Builder }

// put writes strings, nodes and lists of nodes. A nil node writes nothing.
func (s *speller) put(parts ...any) {
	for _, part := range parts {
		switch part := part.(type) {
		case string:
			s.WriteString(part)
		case *syntax.Node:
			if part != nil {
				s.node(part)
			}
		case []*syntax.Node:
			s.joined(part, ", ")
		}
	}
}

func (s *speller) joined(list []*syntax.Node, separator string) {
	for i, n := range list {
		s.put(when(i > 0, separator), n)
	}
}

func when(holds bool, text string) string {
	if holds {
		return text
	}
	return ""
}

func (s *speller) node(n *syntax.Node) {
	switch n.Kind {
	case "name", "int", "float", "imaginary", "rune", "string":
		s.put(word(n.Text))
	case "paren":
		s.put("(", n.X, ")")
	case "selector":
		s.put(grouped(n.X, primary), ".", word(n.Text))
	case "index":
		s.put(grouped(n.X, primary), "[", n.Y, "]")
	case "instance":
		s.put(grouped(n.X, primary), "[", n.List, "]")
	case "slice":
		s.put(grouped(n.X, primary), "[", n.Low, ":", n.High, when(n.Max != nil, ":"), n.Max, "]")
	case "call":
		s.put(grouped(n.X, primary), "(", n.List, when(n.Variadic, "..."), ")")
	case "assert":
		s.put(grouped(n.X, primary), ".(", n.Type, ")")
	case "unary":
		s.put(n.Text, grouped(n.X, primary))
	case "binary":
		s.put(grouped(n.X, rank(n)), " ", n.Text, " ", grouped(n.Y, rank(n)+1))
	case "composite":
		s.put(n.Type, "{", n.List, "}")
	case "element":
		s.put(n.X, when(n.X != nil, ": "), n.Y)
	case "func":
		s.put(n.Type)
		s.block(n.Body)
	default:
		s.typeOrStatement(n)
	}
}

func (s *speller) typeOrStatement(n *syntax.Node) {
	switch n.Kind {
	case "sliceType":
		s.put("[]", n.Type)
	case "arrayType":
		s.put("[", n.X, when(n.X == nil, "..."), "]", n.Type)
	case "mapType":
		s.put("map[", n.X, "]", n.Type)
	case "chanType":
		s.put(n.Text, " ", n.Type)
	case "interfaceType":
		s.put("interface{")
		for i, element := range n.List {
			if s.put(when(i > 0, "; ")); element.Text != "" && element.Type.Kind == "funcType" {
				s.put(word(element.Text))
				s.signature(element.Type)
			} else {
				s.put(element)
			}
		}
		s.put("}")
	case "structType":
		s.put("struct{")
		s.joined(n.List, "; ")
		s.put("}")
	case "funcType":
		s.put("func")
		s.signature(n)
	case "field":
		s.put(when(n.Text != "", word(n.Text)+" "), n.Type, when(n.X != nil, " "), n.X)
	default:
		s.statement(n)
	}
}

func (s *speller) signature(n *syntax.Node) {
	s.put("(")
	for i, f := range n.List {
		s.put(when(i > 0, ", "), when(f.Text != "", word(f.Text)+" "), when(n.Variadic && i == len(n.List)-1, "..."), f.Type)
	}
	s.put(")", when(len(n.Values) > 0, " ("), n.Values, when(len(n.Values) > 0, ")"))
}

func (s *speller) statement(n *syntax.Node) {
	label := when(n.Label != "", word(n.Label))
	init := func() { s.put(n.Init, when(n.Init != nil, "; ")) }
	if n.Kind != "break" && n.Kind != "continue" && n.Kind != "goto" {
		s.put(when(label != "", label+": "))
	}
	switch n.Kind {
	case "expression":
		s.put(n.X)
	case "send":
		s.put(n.X, " <- ", n.Y)
	case "assign":
		s.put(n.List, " ", n.Text, " ", n.Values)
	case "var", "const":
		s.put(n.Kind, " ", n.List, when(n.Type != nil, " "), n.Type, when(len(n.Values) > 0, " = "), n.Values)
		s.put(when(n.Iota != 0, " /* iota = "+strconv.Itoa(n.Iota)+" */"))
	case "import":
		s.put("import ", when(n.Text != "", word(n.Text)+" "), n.X)
	case "label":
	case "defer", "go":
		s.put(n.Kind, " ", n.X)
	case "funcDecl":
		s.put("func ", word(n.Text), strings.TrimPrefix(Spell(n.X), "func"))
	case "typeDecl", "aliasDecl":
		s.put("type ", word(n.Text), when(n.Kind == "aliasDecl", " ="), " ", n.Type)
	case "select":
		s.put("select")
		s.block(n.List)
	case "commCase":
		s.put(when(n.Init == nil, "default"), when(n.Init != nil, "case "), n.Init, ": ")
		s.joined(n.Body, "; ")
	case "break", "continue", "goto":
		s.put(n.Kind, when(label != "", " "), label)
	case "return":
		s.put("return", when(len(n.Values) > 0, " "), n.Values)
	case "block":
		s.put("{ ")
		s.joined(n.Body, "; ")
		s.put(" }")
	case "if":
		s.put("if ")
		init()
		s.put(n.X)
		s.block(n.Body)
		s.put(when(n.Else != nil, " else "), n.Else)
	case "for":
		hasClauses := n.Init != nil || n.Post != nil
		s.put("for", when(hasClauses || n.X != nil, " "), n.Init, when(hasClauses, "; "), n.X, when(hasClauses, "; "), n.Post)
		s.block(n.Body)
	case "range":
		s.put("for ", n.List, when(len(n.List) > 0, " "+n.Text+" "), "range ", n.X)
		s.block(n.Body)
	case "switch", "typeSwitch":
		isTyped := n.Kind == "typeSwitch"
		s.put("switch ")
		init()
		s.put(when(isTyped && n.Text != "", word(n.Text)+" := "), n.X, when(isTyped, ".(type)"))
		s.block(n.List)
	case "case":
		s.put(when(len(n.Values) == 0, "default"), when(len(n.Values) > 0, "case "), n.Values, ": ")
		s.joined(n.Body, "; ")
		s.put(when(n.Fallsthrough, "; fallthrough"))
	default:
		panic("no way to spell a node of kind " + n.Kind)
	}
}

func (s *speller) block(body []*syntax.Node) {
	s.put(" {", when(len(body) > 0, " "))
	s.joined(body, "; ")
	s.put(when(len(body) > 0, " "), "}")
}

const primary = 7

// rank says how tightly an expression holds together, in the terms of Go's precedence.
func rank(n *syntax.Node) int {
	switch n.Kind {
	case "unary", "funcType", "chanType":
		return primary - 1
	case "binary":
		operator, _ := firstToken(n.Text)
		return operator.Precedence()
	}
	return primary
}

func grouped(n *syntax.Node, least int) *syntax.Node {
	if rank(n) < least {
		return &syntax.Node{Kind: "paren", X: n}
	}
	return n
}

func word(text string) string {
	if kind, literal := firstToken(text); kind.IsLiteral() && literal == text {
		return text
	}
	return "«" + strconv.Quote(text) + "»"
}

func firstToken(text string) (token.Token, string) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(text)), []byte(text), nil, 0)
	if _, kind, literal := s.Scan(); s.ErrorCount == 0 {
		return kind, literal
	}
	return token.ILLEGAL, ""
}
