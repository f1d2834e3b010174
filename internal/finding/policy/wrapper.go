package policy

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

// goStatements holds the calls of the go statements of each file read, by line.
type goStatements map[string]map[int]*ast.CallExpr

// wrapper returns the frame that go test -race shows below an access's stack,
// if there is one. The compiler wraps a call that has arguments or a receiver:
//
//	func start() { go work(jobs) }  =>  func start() { go func() { work(jobs) }() }
//
// Only the race detector shows that closure, as start.gowrap1, and so
// race:start matches there.
func (g goStatements) wrapper(a *result.Access) []result.Frame {
	if len(a.Started) == 0 || len(a.Stack) == 0 {
		return nil
	}
	frame := a.Started[0]
	call := g.calls(frame.File)[frame.Line]
	if call == nil {
		return nil
	}
	_, selected := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	if len(call.Args) == 0 && (!selected || !isMethod(a.Stack[len(a.Stack)-1].Function)) {
		return nil
	}
	frame.Function += ".gowrap1"
	return []result.Frame{frame}
}

func isMethod(function string) bool {
	function = result.OutermostFunction(strings.ReplaceAll(function, "[...]", ""))
	return strings.Count(function[strings.LastIndexByte(function, '/')+1:], ".") > 1
}

func (g goStatements) calls(file string) map[int]*ast.CallExpr {
	if g[file] != nil || !filepath.IsAbs(file) {
		return g[file]
	}
	g[file] = map[int]*ast.CallExpr{}
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, file, nil, parser.SkipObjectResolution)
	if err != nil {
		return nil
	}
	for node := range ast.Preorder(syntax) {
		if statement, ok := node.(*ast.GoStmt); ok {
			g[file][fset.PositionFor(statement.Go, false).Line] = statement.Call
		}
	}
	return g[file]
}
