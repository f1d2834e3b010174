package locking

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/passes/flow"
)

// checkExits reports the returns, and the turns of a loop, that end with a lock held
// which the function unlocks on other paths.
func (c *checker) checkExits(fn *flow.Func) {
	found := sections{reporter: c.reporter}
	for _, exit := range fn.Exits {
		for _, l := range exit.Locks {
			i := slices.IndexFunc(fn.Calls, func(call *flow.Call) bool { return call.Instr.Pos() == l.Pos })
			if l.Mode == flow.Maybe || i < 0 || fn.Borrows(l.Class) || !fn.Calls[i].Locking(l.Class) || handsOver(fn, l, exit.Instr) {
				continue
			}
			lock := fn.Calls[i]
			unlock := unlockAfter(lock, l)
			_, restores := lock.Instr.(*ssa.Defer) // for the caller, which held it
			if unlock == nil || restores || !flow.Dominates(lock.Instr, exit.Instr) || refused(lock, exit.Instr) {
				continue
			}
			d := analysis.Diagnostic{Category: "unreleased"}
			var why doubt.Doubt
			if ret, ok := exit.Instr.(*ssa.Return); ok {
				d.Pos, d.Message = flow.ReturnPos(ret), fmt.Sprintf("%s is still held at this return; other paths unlock it", name(l))
				if c.meant(fn, l, ret) {
					why = doubt.KeptLock
				} else if lastResort(ret) {
					why = doubt.RarePath
				}
			} else if relocks(lock, l, exit.Next) {
				d.Pos, d.Message = l.Pos, fmt.Sprintf("%s may still be held from the loop's last turn; other paths unlock it", name(l))
			} else {
				continue
			}
			if d.Pos != l.Pos {
				diagnose.Relate(&d, l.Pos, "it is locked")
			}
			diagnose.Relate(&d, unlock.Instr.Pos(), "another path unlocks it")
			found.add(l, d, "this path", why)
		}
	}
	found.report()
}

// refused reports whether an exit is taken only if the call that locks has failed, by its
// error or by false. It then holds no lock.
func refused(lock *flow.Call, exit ssa.Instruction) bool {
	for test, outcome := range flow.Branches(exit) {
		answer, failed := test.Cond, !outcome
		if op, ok := answer.(*ssa.BinOp); ok && flow.IsZero(op.Y) && types.IsInterface(op.X.Type()) {
			answer, failed = op.X, outcome == (op.Op == token.NEQ)
		}
		if part, ok := answer.(*ssa.Extract); ok {
			answer = part.Tuple
		}
		if call, ok := answer.(*ssa.Call); ok && call == lock.Instr && failed {
			return true
		}
	}
	return false
}

// unlockAfter returns a call that undoes a lock, or nil.
func unlockAfter(lock *flow.Call, l flow.Lock) *flow.Call {
	for _, call := range lock.Caller.Calls {
		if unlocks(call, l) && flow.Reaches(lock.Instr, call.Instr) {
			return call
		}
	}
	return nil
}

func unlocks(call *flow.Call, l flow.Lock) bool {
	return slices.ContainsFunc(call.Changes(), func(change flow.Lock) bool { return change.Mode == flow.Free && change.Class == l.Class })
}

// relocks reports whether a loop's next turn comes to the same lock before any unlock.
func relocks(lock *flow.Call, l flow.Lock, next *ssa.BasicBlock) bool {
	if made, ok := l.Root.(ssa.Instruction); ok && flow.InLoop(made) || !same(l, l) || !flow.Enters(next, lock.Instr, nil) {
		return false
	}
	return !slices.ContainsFunc(lock.Caller.Calls, func(call *flow.Call) bool {
		return call.Frees(l.Class) && flow.Enters(next, call.Instr, lock.Instr)
	})
}

// mayBeFreed reports whether a lock that seems to be held at a call may have been
// unlocked in a way that the model does not follow.
func mayBeFreed(at *flow.Call, l flow.Lock) bool {
	return at.Frees(l.Class) || handsOver(at.Caller, l, at.Instr)
}

// handsOver reports whether, before an instruction, fn lets other code unlock l: a
// goroutine, a helper that unlocks at times, or whoever is given the mutex or its Unlock.
// That may also be a function which it got along with the lock.
func handsOver(fn *flow.Func, l flow.Lock, at ssa.Instruction) bool {
	before := func(instr ssa.Instruction) bool { return instr == at || flow.Reaches(instr, at) }
	for _, u := range fn.Runs {
		if u.Fn.Frees(l.Class) && (u.How != flow.Called || u.Call.Callee != u.Fn.SSA) && before(u.Instr) {
			return true
		}
	}
	for _, call := range fn.Calls {
		if call.Instr.Pos() == l.Pos && call.ReturnsFunc() {
			return true
		}
		_, started := call.Instr.(*ssa.Go)
		given := len(call.Changes()) == 0 && !call.In("sync") && call.Instr != at &&
			slices.ContainsFunc(call.Args, func(arg flow.Path) bool { return arg.Root == l.Root && arg.Route == l.Route })
		if (given || call.Frees(l.Class) && (started || !unlocks(call, l))) && before(call.Instr) {
			return true
		}
	}
	return slices.ContainsFunc(fn.SSA.Blocks, func(block *ssa.BasicBlock) bool {
		return slices.ContainsFunc(block.Instrs, func(instr ssa.Instruction) bool {
			bound, ok := instr.(*ssa.MakeClosure)
			return ok && strings.HasSuffix(bound.Fn.Name(), "Unlock$bound")
		})
	})
}

// meant reports whether a function may keep a lock for its caller at a return. It does not
// if it fails there. Otherwise it may if it says so, or if some code unlocks for others.
func (c *checker) meant(fn *flow.Func, l flow.Lock, ret *ssa.Return) bool {
	if fn.NamesLock() {
		return true
	}
	if slices.ContainsFunc(fn.Exits, func(other flow.Exit) bool {
		success, ok := other.Instr.(*ssa.Return)
		return ok && fails(ret) && !fails(success) && other.Locks.Mode(l.Class, nil) == flow.Free
	}) {
		return false
	}
	reachable := token.IsExported(l.Class.Name) && token.IsExported(l.Class.Type) || l.Class == flow.Class{}
	releases := slices.ContainsFunc(c.pkg.Funcs, func(other *flow.Func) bool {
		kept := slices.ContainsFunc(other.Uses, func(u *flow.Use) bool { return u.How == flow.Stored })
		return other.Frees(l.Class) && !other.Locks(l.Class) && (other.Decl() != nil || kept)
	})
	return releases || unlockedByCaller(fn, l) || reachable && len(ret.Results) > 0 && l.Class.Package != c.pass.Pkg.Path()
}

// unlockedByCaller reports whether a call of fn is followed by an unlock for which its
// caller takes no lock itself.
func unlockedByCaller(fn *flow.Func, l flow.Lock) bool {
	return slices.ContainsFunc(fn.Uses, func(u *flow.Use) bool {
		return u.How == flow.Called && slices.ContainsFunc(u.Caller.Calls, func(unlock *flow.Call) bool {
			return unlocks(unlock, l) && flow.Reaches(u.Instr, unlock.Instr) && !slices.ContainsFunc(u.Caller.Calls, func(lock *flow.Call) bool {
				return lock.Instr != u.Instr && lock.Locking(l.Class) && flow.Dominates(lock.Instr, unlock.Instr)
			})
		})
	})
}

// lastResort reports whether a return is reached only if a type assertion fails, if no
// case of a switch fits, or never. Such code is often there only for the compiler.
func lastResort(ret *ssa.Return) bool {
	misses := map[ssa.Value]int{}
	for test, outcome := range flow.Branches(ret) {
		switch cond := test.Cond.(type) {
		case *ssa.Const:
			if flow.IsZero(cond) == outcome {
				return true
			}
		case *ssa.Extract:
			if _, assertion := cond.Tuple.(*ssa.TypeAssert); assertion && !outcome && ret.Block().Idom() == test.Block() {
				return true
			}
		case *ssa.BinOp:
			if cond.Op == token.EQL && !outcome && strings.HasPrefix(test.Block().Succs[0].Comment, "switch.") {
				if misses[cond.X]++; misses[cond.X] > 1 {
					return true
				}
			}
		}
	}
	return false
}

// fails reports whether a return gives an error that is not plainly nil.
func fails(ret *ssa.Return) bool {
	if len(ret.Results) == 0 {
		return false
	}
	last := flow.Returned(ret.Results[len(ret.Results)-1])
	return flow.IsError(last.Type()) && !flow.IsZero(last)
}
