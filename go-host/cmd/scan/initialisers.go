package main

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// These compute their result from their arguments alone, and change nothing.
var pureFunctions = []string{"errors.New", "fmt.Errorf", "fmt.Sprintf", "math/big.NewInt", "regexp.MustCompile", "strings.NewReplacer"}

// isPure reports whether an initialiser has no effect, and gives the same value now as it would have at start-up. So it
// reads no variable, and calls none of the app's code.
func (f checkedFile) isPure(x ast.Expr) bool {
	pure := true
	ast.Inspect(x, func(n ast.Node) bool {
		if part, ok := n.(ast.Expr); ok && (f.info.Types[part].Value != nil || f.info.Types[part].IsType()) {
			return false
		}
		switch n := n.(type) {
		case *ast.FuncLit:
			return false
		case *ast.Ident:
			variable, _ := f.info.Uses[n].(*types.Var)
			pure = pure && (variable == nil || variable.IsField())
		case *ast.UnaryExpr:
			pure = pure && n.Op != token.ARROW
		case *ast.CallExpr:
			pure = pure && f.isPureCall(n)
		}
		return pure
	})
	return pure
}

func (f checkedFile) isPureCall(call *ast.CallExpr) bool {
	if f.info.Types[call.Fun].IsType() || slices.Contains([]string{"append", "len", "make", "new"}, f.builtinName(call)) {
		return true
	}
	mayHaveMethods := func(argument ast.Expr) bool { _, isBasic := f.info.TypeOf(argument).(*types.Basic); return !isBasic }
	callee := f.calleeOf(call)
	return callee != nil && slices.Contains(pureFunctions, callee.FullName()) && !slices.ContainsFunc(call.Args, mayHaveMethods)
}

// initOrder names the package's variables that have initialisers, in the order in which those run.
func initOrder(info *types.Info) []string {
	order := []string{}
	for _, initialiser := range info.InitOrder {
		name := initialiser.Lhs[0].Name()
		if name == "_" {
			name += " = " + strings.Join(strings.Fields(types.ExprString(initialiser.Rhs)), " ")
		}
		order = append(order, name)
	}
	return order
}
