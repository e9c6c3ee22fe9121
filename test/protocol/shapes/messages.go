package main

import (
	"go/ast"
	"go/constant"
	"go/types"
	"strings"
)

// A table is a kind of map literal, from the names of messages to their handlers.
type table struct {
	path, handler string // the package and the name of the map's element type
	kind          string
	answer        string // what the console calls the handler's answer; empty if there is none
	answerAt      int    // which of the handler's results is that answer
}

const serve, live = "instructor/internal/serve", "instructor/link/live"

var tables = []table{
	{path: serve, handler: "method", kind: "request", answer: "result"},
	{path: serve, handler: "ExtensionMethod", kind: "request", answer: "result"},
	{path: serve, handler: "Action", kind: "action", answer: "report", answerAt: 1},
	{path: serve, handler: "receiver", kind: "client notification"},
	{path: serve, handler: "ExtensionReceiver", kind: "client notification"},
	{path: live, handler: "method", kind: "live request", answer: "report"},
}

// messages maps a name such as "request evaluate: params" to every type that the host uses for it.
type messages map[string][]types.Type

// add records an empty struct if the message carries nothing.
func (m messages) add(name string, carried []types.Type) {
	if m[name] = append(m[name], carried...); len(m[name]) == 0 {
		m[name] = []types.Type{types.NewStruct(nil, nil)}
	}
}

func (h *host) messages() messages {
	found := messages{}
	for _, file := range h.files {
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.CompositeLit:
				h.addTable(found, n)
			case *ast.AssignStmt:
				h.checkAssignment(n)
			case *ast.FuncDecl:
				return !h.isNotify(n.Name) // such a function only passes on what its callers give it
			case *ast.CallExpr:
				if h.isNotify(nameIn(n.Fun)) {
					found.add("notification "+h.messageName(n.Args[0]), h.concreteTypes(n.Args[1], 0))
				}
			}
			return true
		})
	}
	return found
}

func (h *host) tableOf(x ast.Expr) (table, bool) {
	if m, isMap := h.info.TypeOf(x).Underlying().(*types.Map); isMap {
		for _, t := range tables {
			if types.Identical(m.Elem(), h.typeNamed(t.path, t.handler)) {
				return t, true
			}
		}
	}
	return table{}, false
}

func (h *host) addTable(found messages, literal *ast.CompositeLit) {
	t, isTable := h.tableOf(literal)
	if !isTable {
		return
	}
	for _, element := range literal.Elts {
		entry := element.(*ast.KeyValueExpr)
		name := t.kind + " " + h.messageName(entry.Key)
		handler, params := h.handlerOf(entry.Value)
		if t.answer == "" {
			found.add(name, params)
		} else {
			found.add(name+": params", params)
			found.add(name+": "+t.answer, h.returnedTypes(handler, t.answerAt))
		}
	}
}

func (h *host) checkAssignment(assignment *ast.AssignStmt) {
	for _, target := range assignment.Lhs {
		if entry, isEntry := target.(*ast.IndexExpr); isEntry {
			if _, isTable := h.tableOf(entry.X); isTable {
				h.fail(entry, "put this handler in a map literal")
			}
		}
	}
}

// isNotify reports whether name is a function or a field that sends a notification: notify(method string, params any).
func (h *host) isNotify(name *ast.Ident) bool {
	if name == nil || !strings.EqualFold(name.Name, "notify") {
		return false
	}
	signature, ok := h.info.ObjectOf(name).Type().Underlying().(*types.Signature)
	return ok && signature.Params().Len() == 2 && signature.Params().At(0).Type() == types.Typ[types.String]
}

func (h *host) messageName(x ast.Expr) string {
	value := h.info.Types[x].Value
	if value == nil {
		h.fail(x, "the name of a message must be a constant")
	}
	return constant.StringVal(value)
}
