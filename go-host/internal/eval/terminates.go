package eval

import (
	"slices"

	"instructor/internal/syntax"
)

// terminates reports whether a body ends in a terminating statement, as the Go specification has it.
func terminates(body []*syntax.Node) bool {
	if len(body) == 0 {
		return false
	}
	switch n := body[len(body)-1]; n.Kind {
	case "return", "goto":
		return true
	case "expression":
		call := n.X.Unparen()
		return call.Kind == "call" && call.X.Unparen().Kind == "name" && builtinName(call) == "panic"
	case "block":
		return terminates(n.Body)
	case "if":
		return n.Else != nil && terminates(n.Body) && terminates([]*syntax.Node{n.Else})
	case "for":
		return n.X == nil && !breaksOut(n.Body, n.Label, true)
	case "switch", "typeSwitch", "select":
		hasDefault := n.Kind == "select" // a select needs no default
		for _, clause := range n.List {
			hasDefault = hasDefault || len(clause.Values) == 0
			if !clause.Fallsthrough && !terminates(clause.Body) {
				return false
			}
		}
		return hasDefault && !breaksOut(n.List, n.Label, true)
	}
	return false
}

// breaksOut reports whether body leaves the statement with that label. A bare break counts only
// while that statement is the innermost.
func breaksOut(body []*syntax.Node, label string, innermost bool) bool {
	return slices.ContainsFunc(body, func(n *syntax.Node) bool {
		switch n.Kind {
		case "break":
			return n.Label == "" && innermost || n.Label != "" && n.Label == label
		case "if":
			return breaksOut(n.Body, label, innermost) || n.Else != nil && breaksOut([]*syntax.Node{n.Else}, label, innermost)
		case "block", "case", "commCase":
			return breaksOut(n.Body, label, innermost)
		case "for", "range":
			return breaksOut(n.Body, label, false)
		case "switch", "typeSwitch", "select":
			return breaksOut(n.List, label, false)
		}
		return false
	})
}
