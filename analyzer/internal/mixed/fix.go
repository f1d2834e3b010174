package mixed

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// makeAtomic rewrites an access to an integer:
//
//	x        atomic.LoadInt64(&x)
//	x = v    atomic.StoreInt64(&x, v)
//	x += v   atomic.AddInt64(&x, v)
//	x++      atomic.AddInt64(&x, 1)
func (c *checker) makeAtomic(a *flow.Access) []analysis.SuggestedFix {
	nodes := diagnose.Enclosing(c.pass, a.Pos)
	if len(nodes) < 3 || a.LastPart() != "" {
		return nil
	}
	if id, ok := nodes[0].(*ast.Ident); !ok || id.Name != a.Last.Var.Name() {
		return nil
	}
	if sel, ok := nodes[1].(*ast.SelectorExpr); ok && sel.Sel == nodes[0] {
		nodes = nodes[1:]
	}
	x := nodes[0].(ast.Expr)
	suffix, ok := atomicSuffix(c.pass.TypesInfo.TypeOf(x))
	imports, importable := diagnose.Import(c.pass, x.Pos(), "sync/atomic")
	if !ok || !importable {
		return nil
	}
	op, rest := rewrite(x, nodes[1], a.Write, strings.HasPrefix(suffix, "Int"))
	if op == "" {
		return nil
	}
	call := "atomic." + op + suffix
	return diagnose.Fix("Use "+call, append(append(imports, diagnose.Insert(x.Pos(), call+"(&")), rest...)...)
}

// rewrite returns the operation that replaces the use of x by its parent, and the
// edits after x. The operation is "" if there is none.
func rewrite(x ast.Expr, parent ast.Node, write, signed bool) (string, []analysis.TextEdit) {
	switch stmt := parent.(type) {
	case *ast.IncDecStmt:
		if stmt.Tok == token.INC {
			return "Add", []analysis.TextEdit{diagnose.Replace(x.End(), stmt.End(), ", 1)")}
		} else if signed {
			return "Add", []analysis.TextEdit{diagnose.Replace(x.End(), stmt.End(), ", -1)")}
		}
		return "", nil
	case *ast.AssignStmt:
		if x.Pos() > stmt.TokPos {
			break
		}
		if len(stmt.Lhs) > 1 || mentions(stmt.Rhs[0], x) {
			return "", nil
		}
		op := map[token.Token]string{token.ASSIGN: "Store", token.ADD_ASSIGN: "Add"}[stmt.Tok]
		return op, []analysis.TextEdit{diagnose.Replace(x.End(), stmt.Rhs[0].Pos(), ", "), diagnose.Insert(stmt.End(), ")")}
	case *ast.UnaryExpr:
		if stmt.Op == token.AND {
			return "", nil
		}
	}
	if write {
		return "", nil
	}
	return "Load", []analysis.TextEdit{diagnose.Insert(x.End(), ")")}
}

// mentions reports whether e contains x, so that a store of e would not be one
// atomic step.
func mentions(e, x ast.Expr) bool {
	return strings.Contains(types.ExprString(e), types.ExprString(x))
}

func atomicSuffix(t types.Type) (string, bool) {
	if basic, ok := t.(*types.Basic); ok {
		switch basic.Kind() {
		case types.Int32, types.Int64, types.Uint32, types.Uint64, types.Uintptr:
			name := types.Typ[basic.Kind()].Name()
			return strings.ToUpper(name[:1]) + name[1:], true
		}
	}
	return "", false
}
