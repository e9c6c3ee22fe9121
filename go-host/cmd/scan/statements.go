package main

import (
	"go/ast"
	"go/token"
	"strings"
)

// A loop is a for statement that is being walked, with the continue statements that target it.
type loop struct {
	label     string
	continues []token.Pos
}

// inNewScope calls walk, then drops the names that it declared.
func (w *walker) inNewScope(walk func()) {
	scope, unbound := w.scope, w.unbound
	walk()
	w.scope, w.unbound = scope, unbound
}

// statements walks the block between from and to. needsEndSite adds a site at its closing brace.
func (w *walker) statements(list []ast.Stmt, from, to token.Pos, needsEndSite bool) {
	w.blocks++
	block := w.blocks
	for _, statement := range list {
		start, label := statement.Pos(), ""
		// A site goes after a label, so that a goto passes it. The exception is the label of a loop, switch
		// or select, which must stay next to its statement for break and continue to compile.
		for labelled, ok := statement.(*ast.LabeledStmt); ok; labelled, ok = statement.(*ast.LabeledStmt) {
			start, label, statement = labelled.Pos(), labelled.Label.Name, labelled.Stmt
		}
		if _, isEmpty := statement.(*ast.EmptyStmt); isEmpty {
			continue
		}
		if !canBreak(statement) {
			start = statement.Pos()
		}
		kind, reported := firstSiteOf(statement)
		index := len(w.fn.Sites)
		s := w.addSite(kind, "statement", reported, start)
		s.Block, s.Mark = block, w.takeMarks(from, statement.Pos()) || w.isPry(statement)

		before := w.scope
		w.statement(statement, label)
		w.fn.Sites[index].Declares = w.declaredVariable(before, statement)
		from = statement.End()
	}
	if isMarked := w.takeMarks(from, to); needsEndSite || isMarked && (len(list) == 0 || !mayTerminate(list[len(list)-1])) {
		s := w.addSite("end", "statement", to, to)
		s.Block, s.Mark = block, isMarked
	}
}

func canBreak(statement ast.Stmt) bool {
	switch statement.(type) {
	case *ast.ForStmt, *ast.RangeStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
		return true
	}
	return false
}

// mayTerminate reports whether a statement may have to stay last in its block. A site after it could
// cause a "missing return" error or misplace a fallthrough.
func mayTerminate(statement ast.Stmt) bool {
	switch s := statement.(type) {
	case *ast.ExprStmt:
		call, _ := s.X.(*ast.CallExpr)
		return call != nil && isNamed(call.Fun, "panic")
	case *ast.ForStmt:
		return s.Cond == nil
	case *ast.IfStmt:
		return s.Else != nil && mayTerminate(s.Body) && mayTerminate(s.Else)
	case *ast.BlockStmt:
		return len(s.List) > 0 && mayTerminate(s.List[len(s.List)-1])
	case *ast.LabeledStmt:
		return mayTerminate(s.Stmt)
	case *ast.ReturnStmt, *ast.BranchStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
		return true
	}
	return false
}

func isNamed(x ast.Expr, name string) bool {
	ident, ok := x.(*ast.Ident)
	return ok && ident.Name == name
}

func (w *walker) isPry(statement ast.Stmt) bool {
	expression, _ := statement.(*ast.ExprStmt)
	if expression == nil {
		return false
	}
	call, _ := expression.X.(*ast.CallExpr)
	if call == nil {
		return false
	}
	selector, _ := call.Fun.(*ast.SelectorExpr)
	if selector == nil || selector.Sel.Name != "Pry" {
		return false
	}
	qualifier, _ := selector.X.(*ast.Ident)
	return qualifier != nil && strings.HasSuffix(w.Imports[qualifier.Name], "/internal/instructor")
}

// declaredVariable returns a variable that the statement declares, or "". A goto may not jump over such a declaration.
// before is the scope ahead of the statement.
func (w *walker) declaredVariable(before int, statement ast.Stmt) string {
	for i := w.scope; i != before; i = w.fn.Slots[i].Outer {
		if w.fn.Slots[i].Kind == "var" {
			return w.fn.Slots[i].Name
		}
	}
	if d, ok := statement.(*ast.DeclStmt); ok && d.Decl.(*ast.GenDecl).Tok == token.VAR {
		return "_"
	}
	return ""
}

// firstSiteOf returns the kind and position of the part of a statement that runs first.
func firstSiteOf(statement ast.Stmt) (kind string, at token.Pos) {
	first := func(keyword string, init ast.Stmt) (string, token.Pos) {
		if init != nil {
			return keyword + " init", init.Pos()
		}
		return keyword + " condition", statement.Pos()
	}
	switch s := statement.(type) {
	case *ast.IfStmt:
		return first("if", s.Init)
	case *ast.SwitchStmt:
		return first("switch", s.Init)
	case *ast.TypeSwitchStmt:
		return first("switch", s.Init)
	case *ast.ForStmt:
		if s.Init != nil {
			return first("for", s.Init)
		}
		return "for", s.Pos()
	case *ast.RangeStmt:
		return "range", s.Pos()
	case *ast.SelectStmt:
		return "select", s.Pos()
	case *ast.AssignStmt, *ast.IncDecStmt:
		return "assignment", s.Pos()
	}
	return "statement", statement.Pos()
}

// statement walks the inside of a statement whose first site has been added.
func (w *walker) statement(statement ast.Stmt, label string) {
	switch s := statement.(type) {
	case nil:
	case *ast.BlockStmt:
		w.block(s)
	case *ast.IfStmt:
		w.inNewScope(func() { w.ifStatement(s) })
	case *ast.ForStmt:
		w.inNewScope(func() { w.forStatement(s, label) })
	case *ast.RangeStmt:
		w.inNewScope(func() { w.rangeStatement(s, label) })
	case *ast.SwitchStmt:
		w.inNewScope(func() { w.switchStatement(s.Init, s.Tag, s.Body) })
	case *ast.TypeSwitchStmt:
		w.inNewScope(func() { w.switchStatement(s.Init, s.Assign, s.Body) })
	case *ast.SelectStmt:
		w.clauses(s.Body, "")
	case *ast.BranchStmt:
		for i := len(w.loops) - 1; i >= 0 && s.Tok == token.CONTINUE; i-- {
			if s.Label == nil || s.Label.Name == w.loops[i].label {
				w.loops[i].continues = append(w.loops[i].continues, s.Pos())
				break
			}
		}
	case *ast.DeferStmt:
		w.outlineLiterals(s)
		w.fn.Defers = append(w.fn.Defers, w.file.Offset(s.End()))
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			switch spec := spec.(type) {
			case *ast.ValueSpec:
				w.outlineLiterals(spec)
				w.declare(spec.Names...)
			case *ast.TypeSpec:
				w.declare(spec.Name)
			}
		}
	case *ast.AssignStmt:
		w.outlineLiterals(s)
		w.declareNew(s.Lhs...)
	default:
		w.outlineLiterals(s)
	}
}

func (w *walker) declareNew(targets ...ast.Expr) {
	for _, target := range targets {
		if name, ok := target.(*ast.Ident); ok {
			w.declare(name)
		}
	}
}

func (w *walker) block(b *ast.BlockStmt) {
	w.inNewScope(func() { w.statements(b.List, b.Lbrace, b.Rbrace, false) })
}

func (w *walker) condition(kind string, x ast.Expr) {
	w.addSite(kind, "condition", x.Pos(), x.Pos(), x.End())
}

func (w *walker) ifStatement(s *ast.IfStmt) {
	if w.statement(s.Init, ""); s.Init != nil {
		w.condition("if condition", s.Cond)
	}
	w.outlineLiterals(s.Cond)
	w.block(s.Body)
	if next, isChained := s.Else.(*ast.IfStmt); isChained {
		kind, reported := firstSiteOf(next)
		w.addSite(kind, "else", reported, next.Pos(), next.End())
	}
	w.statement(s.Else, "")
}

func (w *walker) forStatement(s *ast.ForStmt, label string) {
	w.statement(s.Init, "")
	if s.Cond != nil {
		w.condition("for condition", s.Cond)
		w.outlineLiterals(s.Cond)
	} else { // each iteration still needs a site, to bind its variables and to allow a pause
		w.addSite("for condition", "statement", s.Pos(), s.Body.Lbrace+1)
	}
	l := w.loopBody(s.Body, label)
	if s.Post != nil {
		// No statement can be inserted in the header, so the site goes before each continue and at the
		// end of the body.
		w.addSite("for step", "statement", s.Post.Pos(), append(l.continues, s.Body.Rbrace)...)
		w.outlineLiterals(s.Post)
	}
}

func (w *walker) rangeStatement(s *ast.RangeStmt, label string) {
	w.outlineLiterals(s.X, s.Key, s.Value)
	w.declareNew(s.Key, s.Value)
	w.addSite("range step", "statement", s.Range, s.Body.Lbrace+1)
	w.loopBody(s.Body, label)
}

func (w *walker) loopBody(body *ast.BlockStmt, label string) *loop {
	l := &loop{label: label}
	w.loops = append(w.loops, l)
	w.block(body)
	w.loops = w.loops[:len(w.loops)-1]
	return l
}

// switchStatement walks an expression switch or a type switch. tag is an expression, a type switch's guard, or nil.
func (w *walker) switchStatement(init ast.Stmt, tag ast.Node, body *ast.BlockStmt) {
	if w.statement(init, ""); init != nil {
		start := body.Lbrace
		if tag != nil {
			start = tag.Pos()
		}
		w.addSite("switch condition", "switch", start, start, body.End())
	}
	w.outlineLiterals(tag)
	variable := ""
	if guard, ok := tag.(*ast.AssignStmt); ok {
		variable = guard.Lhs[0].(*ast.Ident).Name
	}
	w.clauses(body, variable)
}

// clauses walks the cases of a switch or select. variable is the x of `switch x := v.(type)`, which
// each case declares anew.
func (w *walker) clauses(body *ast.BlockStmt, variable string) {
	for i, clause := range body.List {
		end := body.Rbrace
		if i+1 < len(body.List) {
			end = body.List[i+1].Pos()
		}
		w.inNewScope(func() {
			switch c := clause.(type) {
			case *ast.CaseClause:
				for _, x := range c.List {
					w.outlineLiterals(x)
				}
				if variable != "" {
					w.addSlot(symbol{Kind: "var", Name: variable})
				}
				w.statements(c.Body, c.Colon, end, false)
			case *ast.CommClause:
				w.statement(c.Comm, "")
				w.statements(c.Body, c.Colon, end, false)
			}
		})
	}
}
