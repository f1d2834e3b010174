package naming

import (
	"go/ast"
	"go/types"
	"path/filepath"

	"github.com/racecheck/racecheck/internal/source"
)

// home returns the variable whose own bytes e denotes, or nil if a pointer, a
// slice or a map leads there.
func (s *checkedFile) home(e ast.Expr) *types.Var {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		v, _ := s.info.ObjectOf(e).(*types.Var)
		return v
	case *ast.SelectorExpr:
		if sel := s.info.Selections[e]; sel == nil {
			return s.home(e.Sel)
		} else if !sel.Indirect() {
			return s.home(e.X)
		}
	case *ast.IndexExpr:
		if typ := s.info.TypeOf(e.X); typ != nil {
			if _, isArray := typ.Underlying().(*types.Array); isArray {
				return s.home(e.X)
			}
		}
	}
	return nil
}

// placement says how well a touch agrees with where the memory was allocated.
// A variable that goroutines share is allocated where it is declared.
func (l *loader) placement(t touch, site Site) int {
	const weight = 4 // outweighs a kind, but not the agreement of both sides
	switch {
	case site.Allocated == nil:
		return 0
	case t.home == nil:
		return weight
	case !l.declaredAt(t.home, site.Allocated) && !l.sharesAllocation(t.home, site.Allocated):
		if kind := t.home.Kind(); kind == types.LocalVar || kind == types.PackageVar {
			return 0
		}
		return weight // a parameter may be allocated at any line of its signature
	case site.Write && t.use >= lent:
		return 2 * weight
	}
	return weight // the line may as well allocate what the variable refers to
}

func (l *loader) declaredAt(v *types.Var, frame *source.Frame) bool {
	at := l.fset.PositionFor(v.Pos(), false)
	return at.Line == frame.Line && at.Filename == filepath.Clean(frame.File)
}

// sharesAllocation reports whether a variable may be part of what an earlier line allocates. The compiler makes
// one allocation for the small variables without pointers that follow each other in a block, at the line of the first.
func (l *loader) sharesAllocation(v *types.Var, frame *source.Frame) bool {
	at := l.fset.PositionFor(v.Pos(), false)
	if v.Kind() == types.PackageVar || v.Parent() == nil || at.Line <= frame.Line || !isSmall(v.Type()) {
		return false
	}
	for _, name := range v.Parent().Names() {
		first, ok := v.Parent().Lookup(name).(*types.Var)
		if ok && l.declaredAt(first, frame) && isSmall(first.Type()) {
			return true
		}
	}
	return false
}

// isSmall reports whether a type may be small enough for that, and have no pointers. One that is not known may.
func isSmall(t types.Type) bool {
	const limit = 16
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return t.Info()&types.IsString == 0 && t.Kind() != types.UnsafePointer
	case *types.Array:
		return t.Len() < limit && isSmall(t.Elem())
	case *types.Struct:
		for field := range t.Fields() {
			if !isSmall(field.Type()) {
				return false
			}
		}
		return true
	}
	return false
}
