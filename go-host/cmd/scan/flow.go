package main

import (
	"go/ast"
	"go/token"
	"go/types"
)

// A flow says what one top-level declaration calls, and in which blocks. src/instrument/flow.ts declares
// the same types and documents each field.
type flow struct {
	Name    string       `json:"name"`
	Line    int          `json:"line"`
	EndLine int          `json:"endLine"`
	Calls   []flowCall   `json:"calls"`
	Blocks  []flowBlock  `json:"blocks"`
	Returns []flowReturn `json:"returns"`
}

type flowCall struct {
	Callee string `json:"callee"`
	Line   int    `json:"line"`
}

type flowBlock struct {
	Kind      string `json:"kind"`
	From      int    `json:"from"`
	To        int    `json:"to"`
	Statement int    `json:"statement"`
	Exits     bool   `json:"exits,omitempty"`
}

type flowReturn struct {
	Body  int         `json:"body"`
	Types []typeFacts `json:"types"`
}

// unknownCallee stands for a call of a function value.
const unknownCallee = "?"

// channelCallee stands for a send, a receive or a select.
const channelCallee = "<-"

type flowWalker struct {
	*flow
	file *token.File
	info *types.Info
}

func flowsOf(l *loader, info *types.Info, file *ast.File) (flows []*flow) {
	for _, declaration := range file.Decls {
		w := flowWalker{file: l.files.File(file.FileStart), info: info}
		w.flow = &flow{
			Line: w.line(declaration.Pos()), EndLine: w.line(declaration.End()),
			Calls: []flowCall{}, Blocks: []flowBlock{}, Returns: []flowReturn{},
		}
		if d, ok := declaration.(*ast.FuncDecl); ok && d.Body != nil && info.Defs[d.Name] != nil {
			w.Name = calleeName(info.Defs[d.Name])
			w.addReturn(info.Defs[d.Name].Type(), d.Body)
		}
		if w.walk(declaration, w.Line, 0); len(w.Returns) > 0 {
			flows = append(flows, w.flow)
		}
	}
	return flows
}

func (w flowWalker) line(pos token.Pos) int { return w.file.PositionFor(pos, false).Line }

// walk records what is inside a node. line is where the innermost statement starts. chain is the offset of the
// if, switch or select that the node's branches belong to.
func (w flowWalker) walk(node ast.Node, line, chain int) {
	ast.Inspect(node, func(n ast.Node) bool {
		if statement, ok := n.(ast.Stmt); ok && n != node {
			w.walk(n, w.line(n.Pos()), w.chainOf(statement, node, chain))
			return false
		}
		switch n := n.(type) {
		case *ast.CallExpr:
			w.addCall(w.calleeOf(n.Fun), line)
		case *ast.UnaryExpr:
			if n.Op == token.ARROW {
				w.addCall(channelCallee, line)
			}
		case *ast.SendStmt, *ast.SelectStmt:
			w.addCall(channelCallee, line)
		case *ast.FuncLit:
			w.addReturn(w.info.TypeOf(n), n.Body)
			w.Blocks = append(w.Blocks, flowBlock{"literal", w.line(n.Pos()), w.line(n.End()), 0, true})
		case *ast.RangeStmt:
			if t := w.info.TypeOf(n.X); t != nil && canBlock(t.Underlying()) {
				w.addCall(channelCallee, line)
			}
			w.addBlock("loop", n, nil, 0)
		case *ast.ForStmt:
			if n.Cond == nil {
				w.addBlock("endless", n, nil, 0)
			} else {
				w.addBlock("loop", n, nil, 0)
			}
		case *ast.IfStmt:
			w.addBlock("branch", n.Body, n.Body.List, chain)
			if last, ok := n.Else.(*ast.BlockStmt); ok {
				w.addBlock("branch", last, last.List, chain)
			}
		case *ast.CaseClause:
			w.addBlock("branch", n, n.Body, chain)
		case *ast.CommClause:
			w.addBlock("branch", n, n.Body, chain)
		}
		return true
	})
}

func (w flowWalker) chainOf(statement ast.Stmt, parent ast.Node, chain int) int {
	switch statement.(type) {
	case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause:
		return chain
	}
	if outer, ok := parent.(*ast.IfStmt); ok && outer.Else == statement {
		return chain
	}
	return w.file.Offset(statement.Pos())
}

func canBlock(rangedOver types.Type) bool {
	switch rangedOver.(type) {
	case *types.Chan, *types.Signature:
		return true
	}
	return false
}

func (w flowWalker) addCall(callee string, line int) {
	if callee != "" {
		w.Calls = append(w.Calls, flowCall{callee, line})
	}
}

func (w flowWalker) addBlock(kind string, n ast.Node, body []ast.Stmt, chain int) {
	block := flowBlock{Kind: kind, From: w.line(n.Pos()), To: w.line(n.End()), Statement: chain}
	if len(body) > 0 {
		_, block.Exits = body[len(body)-1].(*ast.ReturnStmt)
	}
	w.Blocks = append(w.Blocks, block)
}

func (w flowWalker) addReturn(t types.Type, body *ast.BlockStmt) {
	if signature, ok := t.(*types.Signature); ok {
		w.Returns = append(w.Returns, flowReturn{w.file.Offset(body.Lbrace) + 1, tupleFacts(signature.Results())})
	}
}

// calleeOf is empty for a conversion, a built-in function and a literal that is called on the spot.
func (w flowWalker) calleeOf(fn ast.Expr) string {
	if known := w.info.Types[fn]; known.IsType() || known.IsBuiltin() {
		return ""
	}
	switch fn := fn.(type) {
	case *ast.FuncLit:
		return ""
	case *ast.ParenExpr:
		return w.calleeOf(fn.X)
	case *ast.IndexExpr:
		return w.calleeOf(fn.X)
	case *ast.IndexListExpr:
		return w.calleeOf(fn.X)
	case *ast.SelectorExpr:
		return calleeName(w.info.Uses[fn.Sel])
	case *ast.Ident:
		return calleeName(w.info.Uses[fn])
	}
	return unknownCallee
}

// calleeName is "path.Function" or "path.Type.Method".
func calleeName(object types.Object) string {
	fn, ok := object.(*types.Func)
	switch {
	case !ok:
		return unknownCallee
	case fn.Pkg() == nil: // error.Error
		return ""
	}
	name := fn.Name()
	if receiver := fn.Type().(*types.Signature).Recv(); receiver != nil {
		name = variableFacts(fn.Origin().Type().(*types.Signature).Recv()).Name + "." + name
	}
	return fn.Pkg().Path() + "." + name
}
