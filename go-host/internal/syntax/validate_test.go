package syntax

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestValidate(t *testing.T) {
	for _, test := range []struct {
		name     string
		validate func(*Node) error
		tree     string // JSON, in which $ is a name node
		want     string // the error, if any
	}{
		{"expression", ValidateExpression, `{"kind": "binary", "text": "&^", "x": $, "y": $}`, ""},
		{"optional children", ValidateExpression, `{"kind": "slice", "x": $, "high": $}`, ""},
		{"simple statement", ValidateStatement, `{"kind": "assign", "text": ":=", "list": [$], "values": [$]}`, ""},
		{"child of a required kind", ValidateStatement, `{"kind": "switch", "list": [{"kind": "case"}]}`, ""},
		{"no tree", ValidateStatement, `null`, "a node of class stmt is missing"},
		{"missing child", ValidateExpression, `{"kind": "index", "x": $}`, "a node of class expr is missing"},
		{"empty list", ValidateStatement, `{"kind": "var"}`, "a node of class name is missing"},
		{"null in a list", ValidateExpression, `{"kind": "call", "x": $, "list": [null]}`, "a node of class expr is missing"},
		{"unknown kind", ValidateStatement, `{"kind": "while"}`, `a node of kind "while" is out of place`},
		{"expression as a statement", ValidateStatement, `$`, `a node of kind "name" is out of place`},
		{"block as an init", ValidateStatement, `{"kind": "for", "init": {"kind": "block"}}`, `a node of kind "block" is out of place`},
		{"extra child", ValidateExpression, `{"kind": "int", "x": $}`, `a node of kind "name" is out of place`},
		{"unknown operator", ValidateExpression, `{"kind": "unary", "text": "<", "x": $}`, `"<" is no unary operator`},
	} {
		t.Run(test.name, func(t *testing.T) {
			var n *Node
			if err := json.Unmarshal([]byte(strings.ReplaceAll(test.tree, "$", `{"kind": "name", "text": "a"}`)), &n); err != nil {
				t.Fatal(err)
			}
			got := ""
			if err := test.validate(n); err != nil {
				got = err.Error()
			}
			if got != test.want {
				t.Errorf("got error %q, want %q", got, test.want)
			}
		})
	}
}

func TestValidateLimitsDepth(t *testing.T) {
	n := &Node{Kind: "name"}
	for range maxDepth {
		n = &Node{Kind: "paren", X: n}
	}
	if err := ValidateExpression(n); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	if ValidateExpression(&Node{Kind: "paren", X: n}) == nil {
		t.Error("a tree over the limit was accepted")
	}
}
