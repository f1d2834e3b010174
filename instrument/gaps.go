package instrument

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
)

// closeGaps adds calls for two things that the compiler's pass leaves out.
//
// Clearing a slice is a write:
//
//	clear(s)      clear(racecheckClear(s))
//
// Assembly that is given a pointer, and a go:norace function, may read or
// write anything. What synchronizes around either keeps its place:
//
//	n := sum(b)   racecheckForeign(); n := sum(b)
//
// That of the standard library only computes, so it gets the weaker racecheckOpaque.
func (u *unit) closeGaps() error {
	if u.standard && belowRecorder(u.path) {
		return nil
	}
	// Of the standard library, only hash/maphash hands the program's memory to the runtime by name.
	hasAssembly := flagValue(u.flags, "-symabis") != "" || u.path == "hash/maphash"
	wanted := func(f *file) bool {
		return !strings.HasPrefix(filepath.Base(f.name), "_cgo_") &&
			(hasAssembly || strings.Contains(f.text, "clear(") || strings.Contains(f.text, "//go:norace"))
	}
	if !slices.ContainsFunc(u.files, wanted) {
		return nil
	}

	g := gaps{fset: token.NewFileSet(), declared: map[string]bool{}, assembly: map[string]*ast.FuncDecl{}, hook: "racecheckForeign();"}
	if u.standard {
		g.hook = "racecheckOpaque();"
	}
	parsed := map[*file]*ast.File{}
	for _, f := range u.files {
		if !wanted(f) && !strings.Contains(f.text, "clear") {
			continue
		}
		syntax, err := parser.ParseFile(g.fset, f.name, f.text, parser.ParseComments)
		if err != nil {
			return nil // the compiler will say what is wrong
		}
		parsed[f] = syntax
		g.declare(syntax, hasAssembly)
	}
	var symbols map[string]string
	if !u.standard && len(g.assembly) > 0 {
		var err error
		if symbols, err = g.toWrap(u, parsed); err != nil {
			return err
		}
	}
	name := ""
	for f, syntax := range parsed {
		if edits := append(g.edits(syntax), g.wrappers(f, syntax, symbols)...); wanted(f) && len(edits) > 0 {
			f.apply(edits)
			name = syntax.Name.Name
		}
	}
	if name == "" {
		return nil
	}
	text, err := recorderFile("hooks/any.go")
	u.add("gaps.go", strings.Replace(text, "\npackage any", "\npackage "+name, 1)+swapSymbols(symbols))
	return err
}

// belowRecorder reports whether a package of the standard library implements
// Go itself. Such a package tells the recorder what it needs to know.
func belowRecorder(path string) bool {
	first, _, _ := strings.Cut(path, "/")
	return slices.Contains([]string{"runtime", "internal", "sync", "syscall", "reflect"}, first)
}

// gaps is what closeGaps knows of a package. It works on syntax alone, which
// costs a small part of what a type check would.
type gaps struct {
	fset     *token.FileSet
	declared map[string]bool          // the package's own names
	assembly map[string]*ast.FuncDecl // its functions in assembly that can reach memory
	hook     string                   // the statement that goes before them
}

func (g *gaps) offset(pos token.Pos) int { return g.fset.File(pos).Offset(pos) }

func (g *gaps) declare(syntax *ast.File, hasAssembly bool) {
	for name := range syntax.Scope.Objects {
		g.declared[name] = true
	}
	for _, decl := range syntax.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok && hasAssembly && fn.Body == nil && slices.ContainsFunc(fn.Type.Params.List, mayPoint) {
			g.assembly[fn.Name.Name] = fn
		}
	}
}

// mayPoint reports whether a parameter is not plainly a number.
func mayPoint(param *ast.Field) bool {
	id, ok := param.Type.(*ast.Ident)
	return !ok || !slices.Contains([]string{"int", "uint", "float", "bool", "byte", "rune"}, strings.TrimRight(id.Name, "0123456789"))
}

func (g *gaps) edits(syntax *ast.File) (edits []edit) {
	insert := func(pos token.Pos, text string) {
		edits = append(edits, edit{g.offset(pos), g.offset(pos), text})
	}
	ast.PreorderStack(syntax, nil, func(n ast.Node, stack []ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncDecl:
			// One that is go:nosplit too may run on a thread that Go does not know, where no hook can.
			if hasDirective(n.Doc, "//go:norace") && hasDirective(n.Doc, "//go:nosplit") {
				return false
			} else if n.Body != nil && hasDirective(n.Doc, "//go:norace") {
				insert(n.Body.Lbrace+1, g.hook)
			}
		case *ast.CallExpr:
			id, ok := ast.Unparen(n.Fun).(*ast.Ident)
			if !ok {
				break
			}
			_, immediate := stack[len(stack)-1].(*ast.ExprStmt)
			if id.Name == "clear" && id.Obj == nil && !g.declared["clear"] && len(n.Args) == 1 && immediate {
				insert(n.Args[0].Pos(), "racecheckClear(")
				insert(n.Args[0].End(), ")")
			} else if statement := inList(stack); statement != nil && g.assembly[id.Name] != nil {
				insert(statement.Pos(), g.hook)
			}
		}
		return true
	})
	return edits
}

func hasDirective(doc *ast.CommentGroup, directive string) bool {
	return doc != nil && slices.ContainsFunc(doc.List, func(c *ast.Comment) bool { return c.Text == directive })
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
