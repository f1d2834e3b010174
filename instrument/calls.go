package instrument

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// This file has the rules of closeGaps.
//
// Clearing a slice is a write, made when the call runs:
//
//	clear(s)          clear(racecheckClear(s))
//	defer clear(s)    { racecheckS := s; defer func() { clear(racecheckClear(racecheckS)) }() }
//
// Assembly that is given a pointer, a go:norace function and a raw system call
// may read or write anything. What synchronizes around them keeps its place:
//
//	n := sum(b)       racecheckForeign(); n := sum(b)
//
// Assembly of the standard library only computes, so it gets the weaker
// racecheckOpaque, unless its effects are known. So does a view of memory in
// which the compiler sees no read, or not the word that it reports for the whole:
//
//	s := unsafe.String(p, n)    racecheckOpaque(); s := unsafe.String(p, n)

const foreign, opaque = "racecheckForeign();", "racecheckOpaque();"

func (g *gaps) edits(f *file, syntax *ast.File) (edits []edit) {
	insert := func(pos token.Pos, text string) {
		if e := (edit{g.offset(pos), g.offset(pos), text}); !slices.Contains(edits, e) {
			edits = append(edits, e)
		}
	}
	// replace keeps the ends of lines.
	replace := func(from, to token.Pos, text string) {
		start, end := g.offset(from), g.offset(to)
		edits = append(edits, edit{start, end, text + strings.Repeat("\n", strings.Count(f.text[start:end], "\n"))})
	}
	ast.PreorderStack(syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncDecl:
			if takesNoHook(n) {
				return false
			} else if n.Body != nil && hasDirective(n.Doc, "//go:norace") {
				insert(n.Body.Lbrace+1, g.hook)
			}
		case *ast.CallExpr:
			id, _ := ast.Unparen(n.Fun).(*ast.Ident)
			switch {
			case id != nil && id.Name == "clear" && id.Obj == nil && !g.declared["clear"] && len(n.Args) == 1:
				switch statement := stack[len(stack)-1].(type) {
				case *ast.ExprStmt:
					insert(n.Args[0].Pos(), "racecheckClear(")
					insert(n.Args[0].End(), ")")
				case *ast.DeferStmt, *ast.GoStmt:
					keyword := "go"
					if _, deferred := statement.(*ast.DeferStmt); deferred {
						keyword = "defer"
					}
					replace(statement.Pos(), n.Args[0].Pos(), "{ racecheckS := ")
					replace(n.Args[0].End(), n.Rparen, "; "+keyword+" func() { clear(racecheckClear(racecheckS)) }() ")
					replace(n.Rparen, n.End(), "}")
				}
			case id != nil && g.recorded[id.Name] != "" && (id.Obj == nil || id.Obj.Kind == ast.Fun):
				replace(id.Pos(), id.End(), renamed+id.Name)
			default:
				if hook, statement := g.hookFor(n), inList(stack); hook != "" && statement != nil {
					insert(statement.Pos(), hook)
				}
			}
		}
		return true
	})
	return edits
}

// hookFor returns the statement that must go before a call or a conversion, if any.
func (g *gaps) hookFor(call *ast.CallExpr) string {
	switch fun := ast.Unparen(call.Fun).(type) {
	case *ast.Ident:
		// A name that this file does not declare may be a variable, whose value may be assembly.
		isValue := types.Universe.Lookup(fun.Name) == nil && (fun.Obj == nil || fun.Obj.Kind == ast.Var)
		if g.assembly[fun.Name] != nil || g.unhooked[fun.Name] || !g.standard && isValue && passesAddress(call) {
			return g.hook
		}
	case *ast.SelectorExpr:
		switch from, name := types.ExprString(fun.X), fun.Sel.Name; {
		case g.unhooked[name]:
			return g.hook
		case g.standard || from == "atomic":
		case from == "unsafe":
			if name == "String" {
				return opaque
			}
		case passesAddress(call) || strings.HasPrefix(strings.TrimPrefix(name, "Raw"), "Syscall") && name != "SyscallConn":
			return g.hook
		}
	case *ast.StarExpr:
		views := []string{"string", "reflect.StringHeader", "reflect.SliceHeader"}
		if !g.standard && slices.Contains(views, types.ExprString(fun.X)) && len(call.Args) == 1 && conversion(call.Args[0], "unsafe.Pointer") != nil {
			return opaque
		}
	}
	return ""
}

// passesAddress reports whether an argument is uintptr(unsafe.Pointer(p)). That is
// the one valid way to give a pointer to assembly that takes a number.
func passesAddress(call *ast.CallExpr) bool {
	return slices.ContainsFunc(call.Args, func(arg ast.Expr) bool {
		return conversion(conversion(arg, "uintptr"), "unsafe.Pointer") != nil
	})
}

// conversion returns what e converts to a type, or nil if it is no such conversion.
func conversion(e ast.Expr, to string) ast.Expr {
	if call, ok := ast.Unparen(e).(*ast.CallExpr); ok && len(call.Args) == 1 && types.ExprString(call.Fun) == to {
		return call.Args[0]
	}
	return nil
}

// inList returns the innermost statement in stack before which another can go.
func inList(stack []ast.Node) ast.Stmt {
	for i := len(stack) - 1; i > 0; i-- {
		var list []ast.Stmt
		switch parent := stack[i-1].(type) {
		case *ast.BlockStmt:
			list = parent.List
		case *ast.CaseClause:
			list = parent.Body
		case *ast.CommClause:
			list = parent.Body
		}
		switch statement := stack[i].(type) {
		case *ast.CaseClause, *ast.CommClause:
		case ast.Stmt:
			if slices.Contains(list, statement) {
				return statement
			}
		}
	}
	return nil
}
