package guarded

import (
	"fmt"
	"go/ast"
	"go/types"
	"go/version"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/analyzer/internal/diagnose"
	"github.com/racecheck/racecheck/analyzer/internal/flow"
)

// A fix must never add a deadlock. So one that takes a lock, or a stronger one, is
// offered only in a function that calls nothing which could lock or block.

// leaf reports whether fn can neither block nor lock, other than by its own calls
// on a mutex of a class.
func leaf(fn *flow.Func, mutex flow.Class) bool {
	if len(fn.Events) > 0 || len(fn.SSA.AnonFuncs) > 0 {
		return false
	}
	return !slices.ContainsFunc(fn.Calls, func(call *flow.Call) bool {
		_, starts := call.Instr.(*ssa.Go)
		ownLock := call.In("sync") && len(call.Effect.Locks) > 0 && call.Args[0].Last.Class == mutex
		return starts || call.Builtin() == "" && !ownLock
	})
}

// upgradeLock turns a function's RLock and RUnlock into Lock and Unlock.
func (c *checker) upgradeLock(f finding) []analysis.SuggestedFix {
	fn := f.gap.Fn
	if !leaf(fn, f.Mutex) || fn.HandsOver() || c.walker.CalledWith(fn, f.Mutex) {
		return nil
	}
	var edits []analysis.TextEdit
	ast.Inspect(fn.SSA.Syntax(), func(n ast.Node) bool {
		if sel, ok := n.(*ast.SelectorExpr); ok && slices.Contains([]string{"RLock", "RUnlock", "TryRLock"}, sel.Sel.Name) {
			edits = append(edits, diagnose.Replace(sel.Sel.Pos(), sel.Sel.End(), strings.Replace(sel.Sel.Name, "R", "", 1)))
		}
		return true
	})
	return diagnose.Fix("Take the write lock", edits...)
}

// lockFunction holds the lock for the whole of a short function, if no caller can
// be holding it already.
func (c *checker) lockFunction(f finding) []analysis.SuggestedFix {
	fn, decl := f.gap.Fn, f.gap.Fn.Decl()
	if decl == nil || f.gap.Callee != nil || f.access.Kind == flow.Returns || len(f.gap.Locks) > 0 {
		return nil
	}
	loops := slices.ContainsFunc(fn.SSA.Blocks, func(b *ssa.BasicBlock) bool { return b.Comment == "for.body" || b.Comment == "for.loop" })
	if !leaf(fn, f.Mutex) || loops || fn.Locks(f.Mutex) || fn.HandsOver() || c.walker.CalledWith(fn, f.Mutex) {
		return nil
	}
	mutex, ok := c.spell(f, decl)
	if !ok {
		return nil
	}
	text := fmt.Sprintf("%s.Lock()\n\tdefer %[1]s.Unlock()\n\t", mutex)
	first := decl.Body.List[0].Pos()
	edits := []analysis.TextEdit{diagnose.Insert(first, text)}
	if fset := c.pass.Fset; diagnose.LineOf(fset, decl.Body.Lbrace) == diagnose.LineOf(fset, decl.Body.Rbrace) {
		last := decl.Body.List[len(decl.Body.List)-1].End()
		edits = []analysis.TextEdit{diagnose.Replace(decl.Body.Lbrace+1, first, "\n\t"+text), diagnose.Replace(last, decl.Body.Rbrace, "\n")}
	}
	return diagnose.Fix("Hold "+mutex+" in "+decl.Name.Name, edits...)
}

// spell returns the expression for a finding's mutex at the start of a function.
// It must be one that other packages cannot hold when they call.
func (c *checker) spell(f finding, decl *ast.FuncDecl) (string, bool) {
	if !f.Mutex.Beside(f.variable.Class) || f.Mutex.Package != c.pass.Pkg.Path() || ast.IsExported(f.Mutex.Name) {
		return "", false
	}
	if f.Mutex.Type == "" {
		return f.Mutex.Name, c.pass.TypesInfo.Scopes[decl.Type].Lookup(f.Mutex.Name) == nil
	}
	params := f.gap.Fn.SSA.Params
	if decl.Recv == nil || f.access.Root != params[0] || f.access.Route != flow.Route("."+f.variable.Class.Name)+f.Part {
		return "", false
	}
	// A method that tests its receiver may be meant to work on nil.
	if slices.ContainsFunc(*params[0].Referrers(), func(use ssa.Instruction) bool { _, ok := use.(*ssa.BinOp); return ok }) {
		return "", false
	}
	lock, _, _ := types.LookupFieldOrMethod(params[0].Type(), true, c.pass.Pkg, f.Mutex.Name)
	return params[0].Name() + "." + f.Mutex.Name, lock != nil && flow.IsMutex(lock.Type())
}

// cloneResult returns a copy of the map or slice, if the return statement itself
// reads it under the lock.
func (c *checker) cloneResult(load *flow.Access) []analysis.SuggestedFix {
	nodes := diagnose.Enclosing(c.pass, load.Pos)
	i := slices.IndexFunc(nodes, func(n ast.Node) bool { _, ok := n.(*ast.ReturnStmt); return ok })
	if i < 1 {
		return nil
	}
	if v := c.pass.TypesInfo.FileVersions[nodes[len(nodes)-1].(*ast.File)]; v != "" && version.Compare(v, "go1.21") < 0 {
		return nil
	}
	result := nodes[i-1].(ast.Expr)
	var pkg string
	switch c.pass.TypesInfo.TypeOf(result).Underlying().(type) {
	case *types.Map:
		pkg = "maps"
	case *types.Slice:
		pkg = "slices"
	default:
		return nil
	}
	edits, ok := diagnose.Import(c.pass, result.Pos(), pkg)
	if !ok {
		return nil
	}
	return diagnose.Fix("Return a copy", append(edits, diagnose.Insert(result.Pos(), pkg+".Clone("), diagnose.Insert(result.End(), ")"))...)
}
