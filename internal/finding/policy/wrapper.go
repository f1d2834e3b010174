package policy

import (
	"go/ast"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

// wrapper returns the frame that go test -race shows below an access's stack,
// if there is one. The compiler wraps a call that has arguments or a receiver:
//
//	func start() { go work(jobs) }  =>  func start() { go func() { work(jobs) }() }
//
// Only the race detector shows that closure, as start.gowrap1, and so
// race:start matches there.
func wrapper(a *finding.Party, files *source.Files) []finding.Frame {
	if len(a.Started) == 0 || len(a.Stack) == 0 {
		return nil
	}
	frame := a.Started[0]
	call := files.Open(frame.File).GoCall(frame.Line)
	if call == nil {
		return nil
	}
	_, selected := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	if len(call.Args) == 0 && (!selected || !isMethod(a.Stack[len(a.Stack)-1].Function)) {
		return nil
	}
	frame.Function += ".gowrap1"
	return []finding.Frame{frame}
}

func isMethod(function string) bool {
	function = finding.OutermostFunction(strings.ReplaceAll(function, "[...]", ""))
	return strings.Count(function[strings.LastIndexByte(function, '/')+1:], ".") > 1
}
