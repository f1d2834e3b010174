package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// Dominates reports whether a runs before b on every path of their function.
func Dominates(a, b ssa.Instruction) bool {
	if a.Block() == b.Block() {
		return precedes(a, b)
	}
	return a.Parent() == b.Parent() && a.Block().Dominates(b.Block())
}

// Reaches reports whether b can run after a in one call of their function.
func Reaches(a, b ssa.Instruction) bool { return ReachesAvoiding(a, b, nil) }

// Always reports whether fn runs an instruction on every path that returns.
func (fn *Func) Always(instr ssa.Instruction) bool {
	return !slices.ContainsFunc(fn.SSA.Blocks, func(block *ssa.BasicBlock) bool {
		ret, ok := last(block).(*ssa.Return)
		return ok && block != fn.SSA.Recover && !Dominates(instr, ret)
	})
}

// InLoop reports whether an instruction can run twice in one call.
func InLoop(instr ssa.Instruction) bool { return Reaches(instr, instr) }

// ReachesAvoiding reports whether b can run after a without avoid, which may be
// nil, running between them.
func ReachesAvoiding(a, b, avoid ssa.Instruction) bool {
	if a.Parent() != b.Parent() {
		return false
	}
	from := a.Block()
	return search(from, slices.Index(from.Instrs, a)+1, b, avoid, make([]bool, len(a.Parent().Blocks)))
}

// search looks for target from the instruction at an index of a block on.
func search(block *ssa.BasicBlock, index int, target, avoid ssa.Instruction, seen []bool) bool {
	if block == target.Block() || avoid != nil && block == avoid.Block() {
		for _, instr := range block.Instrs[index:] {
			if instr == target || instr == avoid {
				return instr == target
			}
		}
	}
	for _, next := range block.Succs {
		if !seen[next.Index] {
			seen[next.Index] = true
			if search(next, 0, target, avoid, seen) {
				return true
			}
		}
	}
	return false
}

func precedes(a, b ssa.Instruction) bool {
	instrs := a.Block().Instrs
	return slices.Index(instrs, a) < slices.Index(instrs, b)
}

func last(block *ssa.BasicBlock) ssa.Instruction { return block.Instrs[len(block.Instrs)-1] }
