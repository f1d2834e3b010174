package naming

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// A line may allocate for one variable and merely fill another:
//
//	conn, b := dial(), make([]byte, 16)
//
// Memory from there is b's. In conn.Read(b), the receiver is then only the way in.

// fresh returns the declarations of the variables and fields to which a line gives new memory.
func (s *checkedFile) fresh(line int) (declared []token.Pos) {
	pair := func(target, value ast.Expr) {
		if path := s.path(target); len(path) > 0 && s.spans(value, line) && s.allocates(value) {
			declared = append(declared, path[len(path)-1])
		}
	}
	ast.Inspect(s.file, func(n ast.Node) bool {
		if n == nil || !s.spans(n, line) {
			return false
		}
		switch n := n.(type) {
		case *ast.AssignStmt:
			for i, value := range n.Rhs[:min(len(n.Lhs), len(n.Rhs))] {
				pair(n.Lhs[i], value)
			}
		case *ast.ValueSpec:
			for i, value := range n.Values[:min(len(n.Names), len(n.Values))] {
				pair(n.Names[i], value)
			}
		case *ast.KeyValueExpr:
			pair(n.Key, n.Value)
		}
		return true
	})
	return declared
}

// allocates reports whether e itself makes a new value, and does not get one from a function.
func (s *checkedFile) allocates(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit:
		return true
	case *ast.UnaryExpr:
		return e.Op == token.AND && s.allocates(e.X)
	case *ast.SliceExpr:
		return s.allocates(e.X)
	case *ast.CallExpr:
		fun, _ := ast.Unparen(e.Fun).(*ast.Ident)
		if builtin, ok := s.info.Uses[fun].(*types.Builtin); ok {
			return slices.Contains([]string{"make", "new", "append"}, builtin.Name())
		}
		_, toSlice := ast.Unparen(e.Fun).(*ast.ArrayType) // as in []byte("text")
		return toSlice
	}
	return false
}

// path returns the declarations of the variable and the fields by which e is reached.
func (s *checkedFile) path(e ast.Expr) []token.Pos {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		if v, ok := s.info.ObjectOf(e).(*types.Var); ok {
			return []token.Pos{v.Pos()}
		}
	case *ast.SelectorExpr:
		return append(s.path(e.X), s.path(e.Sel)...)
	case *ast.IndexExpr:
		return s.path(e.X)
	case *ast.SliceExpr:
		return s.path(e.X)
	case *ast.StarExpr:
		return s.path(e.X)
	}
	return nil
}

// bystanders returns a test for the touches of a line that have nothing to do with
// where the memory was allocated, while another of them has.
func (l *loader) bystanders(touches []touch, site Site) func(touch) bool {
	var fresh []token.Pos
	if at := site.Allocated; at != nil {
		if src := l.source(at.File); src != nil {
			fresh = src.fresh(at.Line)
		}
	}
	reaches := func(t touch) bool {
		return slices.ContainsFunc(t.path, func(v token.Pos) bool { return slices.Contains(fresh, v) })
	}
	reached := slices.ContainsFunc(touches, reaches)
	return func(t touch) bool { return reached && t.use != written && !reaches(t) }
}
