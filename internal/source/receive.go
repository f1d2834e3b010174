package source

import (
	"go/ast"
	"go/token"
)

// ReceivesFromField reports whether the wait on a line is for a channel that an object has, and not only for local ones.
func (f *File) ReceivesFromField(line int) (found bool) {
	isField := func(e ast.Expr) bool { _, ok := e.(*ast.SelectorExpr); return ok }
	receives := func(n ast.Node) {
		for n := range ast.Preorder(n) {
			if receive, ok := n.(*ast.UnaryExpr); ok && receive.Op == token.ARROW {
				found = found || isField(receive.X)
			}
		}
	}
	if f.Syntax() == nil {
		return false
	}
	for n := range ast.Preorder(f.Syntax()) {
		if f.lineOf(n.Pos()) != line {
			continue
		}
		switch n := n.(type) {
		case *ast.RangeStmt:
			found = found || isField(n.X)
		case *ast.UnaryExpr:
			receives(n)
		case *ast.SelectStmt:
			for _, clause := range n.Body.List {
				if operation := clause.(*ast.CommClause).Comm; operation != nil {
					receives(operation)
				}
			}
		}
	}
	return found
}
