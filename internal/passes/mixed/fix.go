package mixed

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// makeAtomic returns the edits that rewrite all the plain accesses of a function:
//
//	x        atomic.LoadInt64(&x)
//	x = v    atomic.StoreInt64(&x, v)
//	x += v   atomic.AddInt64(&x, v)
//	x++      atomic.AddInt64(&x, 1)
//
// It returns nil if one has no such form. So it does if the function both loads and stores
// a variable: a write between the two would still be lost, and no longer be reported.
func (c *checker) makeAtomic(findings []finding) []analysis.TextEdit {
	var edits, imports []analysis.TextEdit
	var done []ast.Node
	ops := map[*types.Var][]string{}
	for _, f := range findings {
		nodes := c.operand(f.Access)
		if f.copied || nodes == nil {
			return nil
		}
		x := nodes[0].(ast.Expr)
		if slices.Contains(done, nodes[0]) { // x++ is two accesses
			continue
		}
		suffix, known := atomicSuffix(c.pass.TypesInfo.TypeOf(x))
		op, rest := rewrite(nodes, strings.HasPrefix(suffix, "Int"))
		ops[f.Last.Var] = append(ops[f.Last.Var], op)
		twoSteps := slices.Contains(ops[f.Last.Var], "Load") && slices.Contains(ops[f.Last.Var], "Store")
		var importable bool
		imports, importable = diagnose.Import(c.pass, x.Pos(), "sync/atomic")
		if !importable || !known || op == "" || twoSteps {
			return nil
		}
		done = append(done, x)
		edits = append(append(edits, diagnose.Insert(x.Pos(), "atomic."+op+suffix+"(&")), rest...)
	}
	return append(imports, joined(edits)...)
}

// joined makes one edit of those at one position, which drivers would take for repeats.
func joined(edits []analysis.TextEdit) (all []analysis.TextEdit) {
	for _, edit := range edits {
		same := func(e analysis.TextEdit) bool { return e.Pos == edit.Pos && e.End == edit.End }
		if i := slices.IndexFunc(all, same); i >= 0 {
			all[i].NewText = append(all[i].NewText, edit.NewText...)
		} else {
			all = append(all, edit)
		}
	}
	return all
}

// operand returns the expression that names the variable of an access, and the syntax around
// it. It returns nil if there is none whose address can be taken.
func (c *checker) operand(a *flow.Access) []ast.Node {
	nodes := diagnose.Enclosing(c.pass, a.Pos)
	if len(nodes) < 3 || a.LastPart() != "" {
		return nil
	}
	id, _ := nodes[0].(*ast.Ident)
	if v, ok := c.pass.TypesInfo.Uses[id].(*types.Var); !ok || v.Origin() != a.Last.Var {
		return nil
	}
	if sel, ok := nodes[1].(*ast.SelectorExpr); ok && sel.Sel == id {
		nodes = nodes[1:]
	}
	if !c.pass.TypesInfo.Types[nodes[0].(ast.Expr)].Addressable() {
		return nil
	}
	return nodes
}

// rewrite returns the operation that replaces the use of the first node, and the edits after it.
// The operation is "" if there is none.
func rewrite(nodes []ast.Node, signed bool) (string, []analysis.TextEdit) {
	x := nodes[0]
	switch parent := nodes[1].(type) {
	case *ast.IncDecStmt:
		if parent.Tok == token.INC {
			return "Add", []analysis.TextEdit{diagnose.Replace(parent.TokPos, parent.End(), ", 1)")}
		} else if signed {
			return "Add", []analysis.TextEdit{diagnose.Replace(parent.TokPos, parent.End(), ", -1)")}
		}
		return "", nil
	case *ast.AssignStmt:
		if x.Pos() > parent.TokPos {
			break
		}
		if clause, ok := nodes[2].(*ast.CommClause); ok && clause.Comm == parent || len(parent.Lhs) > 1 {
			return "", nil
		}
		op := map[token.Token]string{token.ASSIGN: "Store", token.ADD_ASSIGN: "Add"}[parent.Tok]
		comma := diagnose.Replace(parent.TokPos, parent.TokPos+token.Pos(len(parent.Tok.String())), ",")
		return op, []analysis.TextEdit{comma, diagnose.Insert(parent.End(), ")")}
	case *ast.UnaryExpr:
		if parent.Op == token.AND {
			return "", nil
		}
	case *ast.ParenExpr, *ast.RangeStmt: // it may be assigned to
		return "", nil
	}
	if precedesCall(nodes) {
		return "", nil
	}
	return "Load", []analysis.TextEdit{diagnose.Insert(x.End(), ")")}
}

// precedesCall reports whether a call or a receive follows the first node in its statement.
// The compiler may read a variable after those, but it would call Load before them.
func precedesCall(nodes []ast.Node) bool {
	x, end := nodes[0], slices.IndexFunc(nodes, func(node ast.Node) bool { _, ok := node.(ast.Expr); return !ok })
	switch nodes[end].(type) {
	case *ast.IfStmt, *ast.ForStmt, *ast.RangeStmt, *ast.SwitchStmt, *ast.CaseClause:
		end-- // their bodies come later in any case
	}
	for node := range ast.Preorder(nodes[end]) {
		_, calls := node.(*ast.CallExpr)
		unary, _ := node.(*ast.UnaryExpr)
		if node.Pos() >= x.End() && (calls || unary != nil && unary.Op == token.ARROW) {
			return true
		}
	}
	return false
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
