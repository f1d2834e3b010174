package derive

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/types/typeutil"
)

// This file reads the user's tests.

// A test is a function of the user's.
type test struct {
	*ast.FuncDecl
	suite *packages.Package
	// calls has those of the contract's methods and functions, in the order of the source.
	calls []call
	// values has what each variable was declared as, if it is never assigned again.
	values map[types.Object]ast.Expr
	// origins has, for each variable that is assigned, the variable whose method gave its last value, or nil.
	origins map[types.Object]*ast.Ident
	// prelude is what its framework does before it. TESTING stands for the *testing.T.
	prelude code
}

// A call is one that a test makes.
type call struct {
	*ast.CallExpr
	in     *test
	name   string
	object ast.Expr
}

func (p *Package) readTest(suite *packages.Package, f *ast.FuncDecl) *test {
	t, info := &test{FuncDecl: f, suite: suite, values: map[types.Object]ast.Expr{}, origins: map[types.Object]*ast.Ident{}}, suite.TypesInfo
	assign := func(names []ast.Expr, values []ast.Expr) {
		for i, name := range names {
			id, _ := name.(*ast.Ident)
			if info.Defs[id] != nil && len(values) == len(names) {
				t.values[info.Defs[id]] = values[i]
			} else {
				delete(t.values, info.Uses[id])
			}
			if id != nil && len(values) > 0 {
				t.origins[info.ObjectOf(id)] = receiverOf(values[min(i, len(values)-1)])
			}
		}
	}
	for node := range ast.Preorder(f.Body) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			assign(node.Lhs, node.Rhs)
		case *ast.ValueSpec:
			names := make([]ast.Expr, len(node.Names))
			for i, name := range node.Names {
				names[i] = name
			}
			assign(names, node.Values)
		case *ast.CallExpr:
			callee, ok := typeutil.Callee(info, node).(*types.Func)
			if !ok {
				continue
			}
			c := call{CallExpr: node, in: t, name: callee.Name()}
			if selector, ok := node.Fun.(*ast.SelectorExpr); ok && info.Selections[selector] != nil {
				c.object = selector.X
			}
			has := func(g *Group) bool { return g.Method(c.name) != nil }
			if (c.object != nil || callee.Pkg() == p.types) && slices.ContainsFunc(p.groupsOf(t, c.object), has) {
				t.calls = append(t.calls, c)
			}
		}
	}
	return t
}

// receiverOf returns the variable on which an expression calls a method, or nil.
func receiverOf(e ast.Expr) *ast.Ident {
	for {
		switch node := e.(type) {
		case *ast.TypeAssertExpr:
			e = node.X
		case *ast.CallExpr:
			method, ok := node.Fun.(*ast.SelectorExpr)
			if !ok {
				return nil
			} else if id, ok := method.X.(*ast.Ident); ok {
				return id
			}
			e = method.X
		default:
			return nil
		}
	}
}

// callIn returns the call that a statement is, with its callee if that is known. Otherwise both are nil.
func (t *test) callIn(statement ast.Stmt) (c *ast.CallExpr, callee types.Object) {
	if s, ok := statement.(*ast.ExprStmt); ok {
		if c, _ = s.X.(*ast.CallExpr); c != nil {
			callee = typeutil.Callee(t.suite.TypesInfo, c)
		}
	}
	return c, callee
}

// testingCall returns the call that a statement is, if that is of a method of package testing with some name.
func (t *test) testingCall(statement ast.Stmt, name string) *ast.CallExpr {
	c, callee := t.callIn(statement)
	isTesting := callee != nil && callee.Pkg() != nil && callee.Pkg().Path() == "testing"
	if isTesting && callee.Name() == name && (name != "Run" || len(c.Args) == 2) {
		return c
	}
	return nil
}
