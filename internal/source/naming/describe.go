package naming

import (
	"go/ast"
	"go/types"
)

// describe names the memory that e denotes inside the function fn, if it
// denotes any.
func (s *checkedFile) describe(e ast.Expr, fn ast.Node) (touch, bool) {
	switch e := e.(type) {
	case *ast.Ident:
		v, ok := s.info.ObjectOf(e).(*types.Var)
		if !ok || v.IsField() || e.Name == "_" {
			return touch{}, false
		}
		return variable(v, fn), true
	case *ast.SelectorExpr:
		return s.selector(e)
	case *ast.StarExpr:
		t, ok := s.describe(ast.Unparen(e.X), fn)
		return touch{name: "*" + t.name, kind: indirect}, ok
	case *ast.IndexExpr:
		t, ok := s.describe(ast.Unparen(e.X), fn)
		return s.contents(t, e.X), ok
	case *ast.SliceExpr:
		return s.describe(ast.Unparen(e.X), fn)
	case *ast.CallExpr: // its result is no memory, but may lead to some
		t := touch{name: types.ExprString(e.Fun) + "()", kind: indirect}
		return t, !s.info.Types[e.Fun].IsType() && !s.info.Types[e.Fun].IsBuiltin()
	}
	return touch{}, false
}

func variable(v *types.Var, fn ast.Node) touch {
	t := touch{name: v.Name(), kind: named}
	switch {
	case v.Kind() == types.PackageVar:
		t.declared = v.Pos()
	case fn != nil && fn.Pos() <= v.Pos() && v.Pos() < fn.End():
		t.kind = local
	}
	return t
}

func (s *checkedFile) selector(e *ast.SelectorExpr) (touch, bool) {
	t := touch{name: types.ExprString(e), field: e.Sel.Name, kind: untyped}
	obj := s.info.Uses[e.Sel]
	if obj == nil {
		return t, true
	}
	v, ok := obj.(*types.Var)
	if !ok {
		return touch{}, false
	}
	sel := s.info.Selections[e]
	if sel == nil { // a variable of another package
		return variable(v, nil), true
	}
	t.kind = named
	if owner := nameOf(holder(sel)); owner != "" {
		t.name = owner + "." + v.Name()
	} else if outer, ok := s.describe(ast.Unparen(e.X), nil); ok {
		t.name, t.declared = outer.name+"."+v.Name(), outer.declared
	}
	return t, true
}

// holder returns the type that declares a selected field.
func holder(sel *types.Selection) types.Type {
	t, path := sel.Recv(), sel.Index()
	for _, i := range path[:len(path)-1] {
		if fields, ok := pointee(t).Underlying().(*types.Struct); ok {
			t = fields.Field(i).Type()
		}
	}
	return t
}

func pointee(t types.Type) types.Type {
	if p, ok := t.Underlying().(*types.Pointer); ok {
		return p.Elem()
	}
	return t
}

// nameOf returns the bare name of a type or of what it points to, or "".
func nameOf(t types.Type) string {
	if named, ok := types.Unalias(pointee(t)).(*types.Named); ok {
		return named.Obj().Name()
	}
	return ""
}

// contents turns the touch of e into that of its elements. A map or a channel
// is one location, and keeps its name.
func (s *checkedFile) contents(t touch, e ast.Expr) touch {
	if typ := s.info.TypeOf(e); typ != nil {
		switch pointee(typ).Underlying().(type) {
		case *types.Slice, *types.Array:
			t.name += "[...]"
		}
	}
	t.kind = max(t.kind, indirect)
	return t
}
