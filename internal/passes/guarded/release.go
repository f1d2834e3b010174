package guarded

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// unlocks maps the ways to lock a mutex of package sync to the ways to undo them.
var unlocks = map[string]string{"Lock": "Unlock", "RLock": "RUnlock"}

// alwaysReleased reports whether whoever locks a mutex is sure to unlock it without running other
// code or waiting. Only then can one more Lock not hang, wherever its function is called from.
// Unlike the rest of the analyzer, this takes nothing on trust.
func (c *checker) alwaysReleased(mutex flow.Class) bool {
	var variable *types.Var
	for _, fn := range c.pkg.Funcs {
		for _, call := range fn.Calls {
			if unlocks[lockMethod(call, mutex)] == "" {
				continue
			}
			_, plain := call.Instr.(*ssa.Call)
			block := call.Instr.Block()
			next := slices.Index(block.Instrs, ssa.Instruction(call.Instr)) + 1
			if !plain || !(section{fn, call}).ends(block, next, false) {
				return false
			}
			variable = call.Args[0].Last.Var
		}
	}
	return variable != nil && c.inSight(variable)
}

// lockMethod returns the name of the method of package sync that a call runs on a mutex, or "".
func lockMethod(call *flow.Call, mutex flow.Class) string {
	if call.In("sync") && len(call.Args) == 1 && call.Args[0].Last.Class == mutex {
		return call.Name()
	}
	return ""
}

// inSight reports whether all that is ever done with a mutex is to lock and unlock it by name,
// in the files of this pass.
func (c *checker) inSight(mutex *types.Var) bool {
	if mutex.Exported() || !isSyncMutex(mutex.Type()) {
		return false
	}
	for id, obj := range c.pass.TypesInfo.Uses {
		if v, ok := obj.(*types.Var); ok && v.Origin() == mutex && !isLockCall(diagnose.Enclosing(c.pass, id.Pos())) {
			return false
		}
	}
	return !diagnose.NamedElsewhere(c.pass, mutex)
}

func isSyncMutex(t types.Type) bool {
	name := types.Unalias(t).String()
	return name == "sync.Mutex" || name == "sync.RWMutex"
}

// isLockCall reports whether the syntax around a mutex's name is that of mu.Lock() or s.mu.Unlock().
func isLockCall(nodes []ast.Node) bool {
	if field, ok := nodes[1].(*ast.SelectorExpr); ok && field.Sel == nodes[0] {
		nodes = nodes[1:]
	}
	method, selected := nodes[1].(*ast.SelectorExpr)
	call, called := nodes[2].(*ast.CallExpr)
	return selected && called && call.Fun == method &&
		slices.Contains([]string{"Lock", "Unlock", "RLock", "RUnlock"}, method.Sel.Name)
}

// A section is the code of a function that follows a call of Lock, or all of it if that is nil.
type section struct {
	fn   *flow.Func
	lock *flow.Call
}

// ends reports whether every path from an index of a block comes to the unlock by itself.
// Deferred says whether the unlock has been deferred by then.
func (s section) ends(block *ssa.BasicBlock, index int, deferred bool) bool {
	type point struct {
		block    *ssa.BasicBlock
		index    int
		deferred bool
	}
	seen := map[point]bool{}
paths:
	for queue := []point{{block, index, deferred}}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		for _, instr := range at.block.Instrs[at.index:] {
			_, defers := instr.(*ssa.Defer)
			switch undoes := s.undoneBy(instr); {
			case undoes && defers:
				at.deferred = true
			case undoes:
				continue paths
			case mayWait(instr), copiesMutex(instr), mayLeave(instr) && !at.deferred:
				return false
			}
		}
		for _, next := range at.block.Succs {
			if next.Dominates(at.block) && !strings.HasPrefix(next.Comment, "range") {
				return false // the loop may spin until another goroutine acts
			}
			if p := (point{next, 0, at.deferred}); !seen[p] {
				seen[p], queue = true, append(queue, p)
			}
		}
	}
	return true
}

func (s section) undoneBy(instr ssa.Instruction) bool {
	return s.lock != nil && slices.ContainsFunc(s.fn.Calls, func(call *flow.Call) bool {
		mutex := s.lock.Args[0]
		return call.Instr == instr && lockMethod(call, mutex.Last.Class) == unlocks[s.lock.Name()] &&
			call.Args[0].Same(mutex)
	})
}

// mayWait reports whether an instruction can block, or run code that might.
func mayWait(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case ssa.CallInstruction:
		_, builtin := instr.Common().Value.(*ssa.Builtin)
		return !builtin
	case *ssa.UnOp:
		return instr.Op == token.ARROW
	case *ssa.Send, *ssa.Select:
		return true
	}
	return false
}

// mayLeave reports whether an instruction returns, or is one whose panic a caller may expect.
func mayLeave(instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.Return, *ssa.Panic, *ssa.IndexAddr, *ssa.Index, *ssa.Slice, *ssa.TypeAssert:
		return true
	case *ssa.BinOp:
		return instr.Op == token.QUO || instr.Op == token.REM
	case *ssa.Call:
		return instr.Call.Value.Name() == "close"
	}
	return false
}

// copiesMutex reports whether an instruction copies a value with a mutex in it. The copy of a
// locked one stays locked.
func copiesMutex(instr ssa.Instruction) bool {
	load, ok := instr.(*ssa.UnOp)
	return ok && hasMutex(load.Type())
}

func hasMutex(t types.Type) bool {
	switch inner := t.Underlying().(type) {
	case *types.Array:
		return hasMutex(inner.Elem())
	case *types.Struct:
		for field := range inner.Fields() {
			if hasMutex(field.Type()) {
				return true
			}
		}
	}
	return isSyncMutex(t)
}
