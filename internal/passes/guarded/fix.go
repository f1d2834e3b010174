package guarded

import (
	"fmt"
	"go/ast"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// upgradeLock returns the edits that turn a function's RLock and RUnlock into Lock and Unlock,
// or nil if that might hang.
func (c *checker) upgradeLock(f finding) (edits []analysis.TextEdit) {
	if f.Doubt != "" || !c.alwaysReleased(f.Mutex) {
		return nil
	}
	for _, call := range f.gap.Fn.Calls {
		if method := lockMethod(call, f.Mutex); method == "RLock" || method == "RUnlock" {
			syntax := diagnose.Enclosing(c.pass, call.Instr.Common().Pos())[0].(*ast.CallExpr)
			name := syntax.Fun.(*ast.SelectorExpr).Sel
			edits = append(edits, diagnose.Replace(name.Pos(), name.End(), method[1:]))
		}
	}
	return edits
}

// lockFunction returns the edits that hold the mutex for the whole of a function, or nil if
// that might hang. A function gets one mutex at most, since two could be in opposite orders.
func (c *checker) lockFunction(f finding) []analysis.TextEdit {
	fn, decl := f.gap.Fn, f.gap.Fn.Decl()
	if f.Doubt != "" || decl == nil || f.access.Kind == flow.Returns || c.fixedFuncs[fn] {
		return nil
	}
	mutex, ok := c.spell(f, decl)
	if !ok || !(section{fn: fn}).ends(fn.SSA.Blocks[0], 0, true) || !c.alwaysReleased(f.Mutex) {
		return nil
	}
	c.fixedFuncs[fn] = true
	text := fmt.Sprintf("%s.Lock()\n\tdefer %[1]s.Unlock()\n\t", mutex)
	body, fset := decl.Body, c.pass.Fset
	if diagnose.LineOf(fset, body.Lbrace) == diagnose.LineOf(fset, body.Rbrace) {
		return []analysis.TextEdit{diagnose.Insert(body.Lbrace+1, "\n\t"+text), diagnose.Insert(body.Rbrace, "\n")}
	}
	return []analysis.TextEdit{diagnose.Insert(body.List[0].Pos(), text)}
}

// spell returns the expression for a finding's mutex at the start of a function, if it has one there.
func (c *checker) spell(f finding, decl *ast.FuncDecl) (string, bool) {
	if !f.Mutex.Beside(f.variable.Class) {
		return "", false
	}
	if f.Mutex.Type == "" {
		return f.Mutex.Name, c.pass.TypesInfo.Scopes[decl.Type].Lookup(f.Mutex.Name) == nil
	}
	fn := f.gap.Fn
	if decl.Recv == nil || f.access.Root != fn.SSA.Params[0] {
		return "", false
	}
	direct := f.access.Route == flow.Route("."+f.variable.Class.Name)+f.access.Part()
	// A method that can return without following its receiver may be called on nil.
	follows := func(use ssa.Instruction) bool { _, ok := use.(*ssa.FieldAddr); return ok && fn.Always(use) }
	receiver := fn.SSA.Params[0]
	return receiver.Name() + "." + f.Mutex.Name, direct && slices.ContainsFunc(*receiver.Referrers(), follows)
}
