package naming

import (
	"go/ast"
	"go/token"
	"go/types"
)

// A touch is a piece of memory that a line may access.
type touch struct {
	name     string
	field    string      // the last selector, which is all that is sure without types
	declared token.Pos   // of a package variable
	home     *types.Var  // the variable that the memory is part of, if any
	path     []token.Pos // the declarations of the variable and the fields that lead there
	kind     kind
	use      use
	rank     int
}

// A kind says how likely memory is to be shared, and how telling its name is.
type kind int

const (
	local    kind = iota // a variable that no closure on the line captures
	indirect             // *p, or an element of a local slice
	untyped              // x.f, where the type of x is unknown
	named                // a field, or a captured or package variable
)

// A use is what a line does with memory.
type use int

const (
	reached use = iota // read on the way to something else
	read
	passed // given to a function, which may write it
	lent   // a receiver, or an argument whose address is taken
	written
)

// fit says how well a use explains a recorded read or write.
func (u use) fit(write bool) int {
	if write {
		return [...]int{reached: 0, read: 1, passed: 5, lent: 9, written: 14}[u]
	}
	return [...]int{reached: 0, read: 2, passed: 2, lent: 2, written: 1}[u]
}

// touches lists the memory that the expressions on a line may access.
func (s *checkedFile) touches(line int) []touch {
	var touches []touch
	ast.PreorderStack(s.file, nil, func(n ast.Node, stack []ast.Node) bool {
		if !s.spans(n, line) {
			return false
		}
		e, ok := n.(ast.Expr)
		if !ok {
			return true
		}
		parent := stack[len(stack)-1]
		if !s.isOperand(e, parent) {
			return true
		}
		t, ok := s.describe(e, innermostFunc(stack))
		if !ok {
			return true
		}
		add := func(t touch, u use) {
			t.use, t.rank, t.path = u, int(t.kind), s.path(e)
			touches = append(touches, t)
		}
		_, isResult := e.(*ast.CallExpr)
		if u, ok := s.contentsUse(e, parent); ok && (!isResult || u != passed) {
			add(s.contents(t, e), u)
		}
		if t.home = s.home(e); !isResult {
			add(t, s.useOf(e, stack))
		}
		return true
	})
	return touches
}

func innermostFunc(stack []ast.Node) ast.Node {
	for i := len(stack) - 1; i >= 0; i-- {
		switch stack[i].(type) {
		case *ast.FuncLit, *ast.FuncDecl:
			return stack[i]
		}
	}
	return nil
}

// isOperand rules out the parts of an expression that only look like variables.
func (s *checkedFile) isOperand(e ast.Expr, parent ast.Node) bool {
	switch parent := parent.(type) {
	case *ast.SelectorExpr:
		return e == parent.X
	case *ast.CallExpr:
		return e != parent.Fun || s.info.Types[e].Addressable()
	case *ast.Field:
		return false
	}
	return !s.info.Types[e].IsType()
}

// useOf says what the surrounding syntax does with e itself.
func (s *checkedFile) useOf(e ast.Expr, stack []ast.Node) use {
	parent, above := stack[len(stack)-1], stack[:len(stack)-1]
	switch parent := parent.(type) {
	case *ast.ParenExpr:
		return s.useOf(parent, above)
	case *ast.AssignStmt:
		if e.Pos() < parent.TokPos {
			return written
		}
	case *ast.IncDecStmt:
		return written
	case *ast.RangeStmt:
		if e != parent.X {
			return written
		}
	case *ast.UnaryExpr:
		if parent.Op == token.AND {
			return lent
		}
	case *ast.SelectorExpr:
		if call, ok := above[len(above)-1].(*ast.CallExpr); ok && call.Fun == parent {
			return lent
		}
		return reached
	case *ast.IndexExpr, *ast.StarExpr:
		return reached
	}
	return read
}

// contentsUse says what the parent does with the elements of e, if anything.
func (s *checkedFile) contentsUse(e ast.Expr, parent ast.Node) (use, bool) {
	switch parent := parent.(type) {
	case *ast.RangeStmt:
		return reached, e == parent.X
	case *ast.CallExpr:
		if e == parent.Fun {
			return 0, false
		}
		fun, _ := ast.Unparen(parent.Fun).(*ast.Ident)
		builtin, ok := s.info.Uses[fun].(*types.Builtin)
		if !ok {
			return passed, true
		}
		switch name := builtin.Name(); {
		case e != parent.Args[0]:
			return reached, name == "copy" || parent.Ellipsis.IsValid()
		case name == "append":
			return passed, true
		case name == "copy", name == "clear", name == "delete", name == "close":
			return written, true
		}
	}
	return 0, false
}
